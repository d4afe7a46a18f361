/* Threads and their own data. Starting and ending one are plain stores, so they complete no flush. */
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

#include "../runtime.h"

enum { MOST_KEYS = 64, DESTRUCTOR_ROUNDS = 4 };

struct thread_destructor {
  void (*run)(void *);
  void *object;
  struct thread_destructor *next;
};

/* libstdc++ counts references with plain instructions while this is set. */
char __libc_single_threaded = 1;

static void *thread_results[MOST_THREADS];
static void (*key_destructors[MOST_KEYS])(void *);
static unsigned key_count;
static int keys_lock;

static _Thread_local bool has_company;
static _Thread_local struct thread_destructor *thread_destructors;
static _Thread_local void **key_values;

bool __ai_threaded(void) { return has_company || __ai_self() != 0; }

void __ai_lock(int *lock) {
  if (!__ai_threaded()) return;
  while (!SWAP_IF(*lock, 0, 1)) {}
}

void __ai_unlock(int *lock) {
  if (__ai_threaded()) STORE(*lock, 0);
}

int __cxa_thread_atexit(void (*run)(void *), void *object, void *library) {
  struct thread_destructor *destructor = __ai_allocate(sizeof *destructor, 8, BLOCK_VOLATILE);
  *destructor = (struct thread_destructor){run, object, thread_destructors};
  thread_destructors = destructor;
  return 0;
}

void __ai_leave_thread(void) {
  while (thread_destructors != NULL) {
    struct thread_destructor *destructor = thread_destructors;
    thread_destructors = destructor->next;
    destructor->run(destructor->object);
  }
}

static void destroy_key_values(void) {
  for (int i = 0; key_values != NULL && i < DESTRUCTOR_ROUNDS * MOST_KEYS; i++) {
    int key = i % MOST_KEYS;
    void *value = key_values[key];
    if (value == NULL) continue;
    key_values[key] = NULL;
    if (key_destructors[key] != NULL) key_destructors[key](value);
  }
}

void pthread_exit(void *result) {
  __ai_leave_thread();
  destroy_key_values();
  if (result != NULL) thread_results[__ai_self()] = result;
  __ai_end_thread();
}

static void run_thread(void *routine, void *argument) { pthread_exit(((void *(*)(void *))routine)(argument)); }

int __ai_start_thread(pthread_t *thread, void (*entry)(void *, void *), void *first, void *second) {
  if (!__ai_threaded()) has_company = true, __libc_single_threaded = 0;
  int number = __ai_spawn(entry, first, second);
  if (number >= MOST_THREADS) __ai_fail(FAILURE_UNSUPPORTED, "more than 48 threads");
  *thread = number + 1;
  return 0;
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*routine)(void *), void *argument) {
  return __ai_start_thread(thread, run_thread, routine, argument);
}

int pthread_join(pthread_t thread, void **result) {
  if (thread == pthread_self()) return EDEADLK;
  if (thread == 0 || thread > MOST_THREADS) __ai_fail(FAILURE_RUNTIME, "This joins a thread that was never created.");
  __ai_join(thread - 1);
  if (result != NULL) *result = thread_results[thread - 1];
  return 0;
}

pthread_t pthread_self(void) { return __ai_self() + 1; }

int pthread_equal(pthread_t a, pthread_t b) { return a == b; }

pid_t gettid(void) { return 1000 * (afterimage_crashes() + 1) + __ai_self(); }

int sched_getcpu(void) { return __ai_self(); }

int pthread_key_create(pthread_key_t *key, void (*destructor)(void *)) {
  __ai_lock(&keys_lock);
  if (key_count == MOST_KEYS) __ai_fail(FAILURE_UNSUPPORTED, "more than 64 thread-specific keys");
  key_destructors[key_count] = destructor;
  *key = key_count++;
  __ai_unlock(&keys_lock);
  return 0;
}

int pthread_key_delete(pthread_key_t key) {
  if (key >= MOST_KEYS) return EINVAL;
  key_destructors[key] = NULL;
  return 0;
}

void *pthread_getspecific(pthread_key_t key) { return key_values == NULL || key >= MOST_KEYS ? NULL : key_values[key]; }

int pthread_setspecific(pthread_key_t key, const void *value) {
  if (key >= MOST_KEYS) return EINVAL;
  if (key_values == NULL) key_values = __ai_allocate(MOST_KEYS * sizeof *key_values, 8, BLOCK_VOLATILE);
  key_values[key] = (void *)value;
  return 0;
}

int pthread_once(pthread_once_t *once, void (*initialise)(void)) {
  enum { NOT_YET, RUNNING, DONE };
  if (LOAD(*once) == DONE) return 0;
  if (SWAP_IF(*once, NOT_YET, RUNNING)) {
    initialise();
    STORE(*once, DONE);
  }
  while (LOAD(*once) != DONE) {}
  return 0;
}
