// Threads add to a counter with a compare-and-swap loop.
// afterimage: crashes = 0
#include "run-threads.h"

enum { THREADS = 3, ADDS = 4 };

static atomic_int total;

static void *add(void *unused) {
  for (int i = 0; i < ADDS; i++) {
    int seen;
    do seen = LOAD(total);
    while (!atomic_compare_exchange_strong(&total, &seen, seen + 1));
  }
  return unused;
}

int main(void) {
  run_threads(THREADS, add);
  assert(LOAD(total) == THREADS * ADDS);
}
