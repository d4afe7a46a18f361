// One thread publishes a message with a flag, and many read both.
// afterimage: crashes = 0
#include "run-threads.h"

enum { READERS = 12 };

static atomic_int message, ready;

static void *publish_or_read(void *index) {
  if (index == NULL) {
    STORE(message, 7);
    STORE(ready, 1);
    return NULL;
  }
  int was_ready = LOAD(ready);
  int value = LOAD(message);
  assert(!was_ready || value == 7);
  return NULL;
}

int main(void) { run_threads(READERS + 1, publish_or_read); }
