// A hash table with writers that lock and readers that do not.
//
// A slot is in use once its key is set, so the value is made durable first. A reader may see a key that is not durable
// yet, and must flush it before it acts on it. The lock is volatile, so a crash frees it.
#include <afterimage.h>
#include <assert.h>
#include <libpmem.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum { SLOTS = 8 };

// Keys and values lie on different cache lines.
struct table {
  _Atomic uint64_t keys[SLOTS];
  uint64_t values[SLOTS];
};

static struct table *table;
static pthread_mutex_t writing = PTHREAD_MUTEX_INITIALIZER;

// The slot of the key, or the empty one where it would go. No key is 0, and the table is never full.
static unsigned find_slot(uint64_t key) {
  unsigned slot = key % SLOTS;
  for (uint64_t found; (found = table->keys[slot]) != 0 && found != key;) slot = (slot + 1) % SLOTS;
  return slot;
}

static void put(uint64_t key, uint64_t value) {
  pthread_mutex_lock(&writing);
  unsigned slot = find_slot(key);
  table->values[slot] = value;
  pmem_persist(&table->values[slot], sizeof value);
  atomic_store_explicit(&table->keys[slot], key, memory_order_release);
  pmem_persist(&table->keys[slot], sizeof key);
  pthread_mutex_unlock(&writing);
}

static bool get(uint64_t key, uint64_t *value) {
  unsigned slot = find_slot(key);
  if (table->keys[slot] != key) return false;
  pmem_persist(&table->keys[slot], sizeof key);
  *value = table->values[slot];
  return true;
}

// The harness. The keys collide. `promised[i]` notes that somebody was told that key i is there.
static const uint64_t keys[] = {3, 11};
static bool *promised;

static void *writer(void *argument) {
  intptr_t i = (intptr_t)argument;
  put(keys[i], 100 * keys[i]);
  promised[i] = true;
  return NULL;
}

int main(void) {
  uint64_t value;
  table = afterimage_root(sizeof *table);
  promised = afterimage_ghost(2 * sizeof *promised);
  if (afterimage_crashes() == 0) {
    pthread_t threads[2];
    for (intptr_t i = 0; i < 2; i++) pthread_create(&threads[i], NULL, writer, (void *)i);
    if (get(keys[1], &value)) promised[1] = true;
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  }
  for (int i = 0; i < 2; i++) assert(get(keys[i], &value) ? value == 100 * keys[i] : !promised[i]);
  return 0;
}
