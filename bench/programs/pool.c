// The same 256 records are written, flushed and published, however large the pool is.
#include <afterimage.h>
#include <assert.h>
#include <libpmem.h>
#include <stdint.h>

#ifndef MEGABYTES
#define MEGABYTES 1
#endif

enum { RECORDS = 256 };

struct record {
  uint64_t key, value;
  _Alignas(64) uint64_t valid;
};

int main(void) {
  size_t size = (size_t)MEGABYTES << 20;
  char *pool = pmem_map_file("pool", size, PMEM_FILE_CREATE, 0600, NULL, NULL);
  for (uint64_t i = 0; i < RECORDS; i++) {
    struct record *record = (struct record *)(pool + i * (size / RECORDS));
    if (record->valid) {
      assert(record->value == 3 * record->key && record->key == i + 1);
      continue;
    }
    if (afterimage_crashes() > 0) break;
    record->key = i + 1;
    record->value = 3 * (i + 1);
    pmem_persist(record, 2 * sizeof(uint64_t));
    record->valid = 1;
    pmem_persist(&record->valid, sizeof record->valid);
  }
  pmem_persist(pool, size);
}
