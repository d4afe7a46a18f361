#include <pthread.h>
#include <semaphore.h>
#include <threads.h>

#include "show.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_barrier_t barrier;
static pthread_key_t key;
static sem_t done;
static int turn, initialised, destroyed, serial;

static void initialise(void) { initialised++; }

static void destroy(void *value) { __sync_fetch_and_add(&destroyed, (long)value); }

static void *take_turn(void *argument) {
  pthread_once(&once, initialise);
  pthread_setspecific(key, argument);
  if (pthread_barrier_wait(&barrier) == PTHREAD_BARRIER_SERIAL_THREAD) serial++;
  pthread_mutex_lock(&mutex);
  while (turn != (long)argument) pthread_cond_wait(&changed, &mutex);
  SHOW(turn--);
  pthread_cond_broadcast(&changed);
  pthread_mutex_unlock(&mutex);
  sem_post(&done);
  pthread_exit((char *)pthread_getspecific(key) + 10);
}

static int negate(void *argument) { return -*(int *)argument; }

static void locks(void) {
  pthread_mutexattr_t attributes;
  pthread_mutex_t checked;
  pthread_mutexattr_init(&attributes);
  for (int kind = PTHREAD_MUTEX_RECURSIVE; kind <= PTHREAD_MUTEX_ERRORCHECK; kind++) {
    pthread_mutexattr_settype(&attributes, kind);
    pthread_mutex_init(&checked, &attributes);
    for (int i = 0; i < 2; i++) SHOW(pthread_mutex_lock(&checked));
    for (int i = 0; i < 3; i++) SHOW(pthread_mutex_unlock(&checked));
  }
  pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
  SHOW(pthread_rwlock_rdlock(&lock) + pthread_rwlock_tryrdlock(&lock));
  SHOW(pthread_rwlock_trywrlock(&lock));
  SHOW(pthread_rwlock_unlock(&lock) + pthread_rwlock_unlock(&lock));
  SHOW(pthread_rwlock_trywrlock(&lock));
  pthread_mutex_lock(&mutex);
  SHOW(pthread_mutex_trylock(&mutex));
  SHOW(pthread_cond_timedwait(&changed, &mutex, &(struct timespec){1}));
  SHOW_ERROR(sem_trywait(&done));
}

int main(void) {
  pthread_t threads[2];
  void *result;
  turn = 2;
  pthread_barrier_init(&barrier, NULL, 2);
  pthread_key_create(&key, destroy);
  sem_init(&done, 0, 0);
  for (long i = 0; i < 2; i++) pthread_create(&threads[i], NULL, take_turn, (void *)(i + 1));
  for (int i = 0; i < 2; i++) sem_wait(&done);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], &result), SHOW(result);
  printf("%d %d %d\n", initialised, destroyed, serial);

  thrd_t thread;
  int value = 5;
  thrd_create(&thread, negate, &value);
  thrd_join(thread, &value);
  SHOW(value);
  locks();
}
