// Peterson's lock for two threads, with the fence that x86 needs.
// afterimage: crashes = 0
#include "run-threads.h"

enum { ROUNDS = 5 };

static atomic_int wants[2], yielding;
static int entered;

static void *enter(void *index) {
  int self = (intptr_t)index;
  for (int round = 0; round < ROUNDS; round++) {
    STORE(wants[self], 1);
    STORE(yielding, self);
    atomic_thread_fence(memory_order_seq_cst);
    AWAIT(!LOAD(wants[1 - self]) || LOAD(yielding) != self);
    entered++;
    STORE(wants[self], 0);
  }
  return NULL;
}

int main(void) {
  run_threads(2, enter);
  assert(entered == 2 * ROUNDS);
}
