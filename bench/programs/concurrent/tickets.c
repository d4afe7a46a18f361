// A ticket lock guards a plain counter.
// afterimage: crashes = 0
#include "run-threads.h"

enum { THREADS = 5, ROUNDS = 2 };

static atomic_int next_ticket, now_serving;
static int entered;

static void *enter(void *unused) {
  for (int round = 0; round < ROUNDS; round++) {
    int ticket = atomic_fetch_add(&next_ticket, 1);
    AWAIT(LOAD(now_serving) == ticket);
    entered++;
    STORE(now_serving, ticket + 1);
  }
  return unused;
}

int main(void) {
  run_threads(THREADS, enter);
  assert(entered == THREADS * ROUNDS);
}
