// An append-only log, with a bug: the flush of an entry is too short, and the last entry lies on two cache lines.
#include <afterimage.h>
#include <assert.h>
#include <libpmem.h>
#include <stdint.h>

struct entry {
  uint64_t key, value;
};

struct log {
  uint64_t length;
  struct entry entries[4];
};

static void append(struct log *log, uint64_t key, uint64_t value) {
  struct entry *entry = &log->entries[log->length];
  entry->key = key;
  entry->value = value;
  pmem_persist(entry, sizeof entry);
  log->length++;
  pmem_persist(&log->length, sizeof log->length);
}

int main(void) {
  struct log *log = afterimage_root(sizeof *log);
  if (afterimage_crashes() == 0)
    for (uint64_t key = 1; key <= 4; key++) append(log, key, 10 * key);
  for (uint64_t i = 0; i < log->length; i++) assert(log->entries[i].value == 10 * log->entries[i].key);
  return 0;
}
