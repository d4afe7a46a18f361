// The last entry lies on two lines, and only the first is flushed.
#include <afterimage.h>
#include <assert.h>
#include <libpmem.h>
#include <stdint.h>
#include <stdio.h>

struct log {
  uint64_t length;
  struct {
    uint64_t key, value;
  } entries[4];
};

static void append(struct log *log, uint64_t key, uint64_t value) {
  uint64_t n = log->length;
  log->entries[n].key = key;
  log->entries[n].value = value;
  pmem_persist(&log->entries[n], sizeof(uint64_t));
  log->length = n + 1;
  pmem_persist(&log->length, sizeof log->length);
}

int main(void) {
  struct log *log = afterimage_root(sizeof *log);
  if (afterimage_crashes() == 0)
    for (int i = 1; i <= 4; i++) append(log, i, 10 * i);
  for (uint64_t i = 0; i < log->length; i++) {
    printf("entry %d has key %lu\n", (int)i, log->entries[i].key);
    assert(log->entries[i].value == 10 * log->entries[i].key); // finds assertion
  }
}
