// Threads share a stack, a lock and a word's two halves. Only the counter without a lock goes wrong.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

struct shared {
  int locked, racy;
  short halves[2];
  atomic_int tickets;
  pthread_mutex_t mutex;
};

static _Thread_local int own = 7;
static int before;

__attribute__((constructor)) static void prepare(void) { before = 5; }

static void *work(void *argument) {
  struct shared *shared = argument;
  int ticket = atomic_fetch_add(&shared->tickets, 1);
  own += ticket;
  shared->halves[ticket] = before;
  pthread_mutex_lock(&shared->mutex);
  shared->locked++;
  pthread_mutex_unlock(&shared->mutex);
  shared->racy++;
  assert(own == 7 + ticket);
  return (void *)(long)(ticket + 1);
}

int main(void) {
  struct shared shared = {.mutex = PTHREAD_MUTEX_INITIALIZER};
  pthread_t threads[2];
  void *results[2];
  for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, work, &shared);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], &results[i]);
  assert((long)results[0] + (long)results[1] == 3 && own == 7);
  assert(shared.locked == 2 && shared.halves[0] == 5 && shared.halves[1] == 5);
  assert(shared.racy == 2); // finds assertion
}
