// A harness for the maps among the examples of Debian's libpmemobj-dev. SOURCE is a map's file, MAP the prefix of its
// functions, and TYPE its struct. After a crash, the map must be as after all the operations that returned, or one more.
#include <afterimage.h>
#include <assert.h>

#include SOURCE

#ifndef INSERTS
#define INSERTS 100
#endif

#define PASTE(prefix, name) prefix##_##name
#define EXPAND(prefix, name) PASTE(prefix, name)
#define CALL(name, ...) EXPAND(MAP, name)(pool, __VA_ARGS__)
#define HANDLE(type) TOID(type)

enum { OPERATIONS = INSERTS + INSERTS / 2 };

// Distinct, and in no order.
static uint64_t key_of(int index) { return (index + 1) * 37 % 1009; }

// The second operation for each key that has one removes it.
static int is_present(int index, int operations) {
  return index < operations && !(index % 2 == 0 && INSERTS + index / 2 < operations);
}

int main(void) {
  int *returned = afterimage_ghost(sizeof *returned);
  PMEMobjpool *pool = afterimage_crashes() == 0 ? pmemobj_create("map", "", PMEMOBJ_MIN_POOL, 0600) : pmemobj_open("map", "");
  HANDLE(struct TYPE) *map = pmemobj_direct(pmemobj_root(pool, sizeof *map));
  if (afterimage_crashes() == 0) {
    CALL(create, map, NULL);
    afterimage_begin();
    for (int i = 0; i < OPERATIONS; *returned = ++i) {
      if (i < INSERTS) CALL(insert, *map, key_of(i), pmemobj_oid(map));
      else CALL(remove, *map, key_of(2 * (i - INSERTS)));
    }
    return 0;
  }
#ifdef HAS_INIT
  CALL(init, *map);
#endif
  int done = *returned;
  for (int i = 0; i < INSERTS; i++) {
    int found = CALL(lookup, *map, key_of(i));
    assert(found == is_present(i, done) || found == is_present(i, done + 1));
  }
  return 0;
}
