/* <threads.h>, by way of POSIX threads. */
#include <errno.h>
#include <threads.h>

#include "../runtime.h"

static int thread_status(int error) {
  return error == 0 ? thrd_success : error == EBUSY ? thrd_busy : error == ETIMEDOUT ? thrd_timedout : thrd_error;
}

static void run_c11_thread(void *routine, void *argument) { thrd_exit(((thrd_start_t)routine)(argument)); }

int thrd_create(thrd_t *thread, thrd_start_t routine, void *argument) {
  return __ai_start_thread(thread, run_c11_thread, routine, argument);
}

int thrd_join(thrd_t thread, int *result) {
  void *value;
  int error = pthread_join(thread, result == NULL ? NULL : &value);
  if (error == 0 && result != NULL) *result = (intptr_t)value;
  return thread_status(error);
}

void thrd_exit(int result) { pthread_exit((void *)(intptr_t)result); }
int thrd_detach(thrd_t thread) { return thrd_success; }
int thrd_equal(thrd_t a, thrd_t b) { return a == b; }
thrd_t thrd_current(void) { return pthread_self(); }
int thrd_sleep(const struct timespec *duration, struct timespec *left) { return nanosleep(duration, left); }
void thrd_yield(void) { sched_yield(); }
void call_once(once_flag *once, void (*initialise)(void)) { pthread_once(once, initialise); }

int mtx_init(mtx_t *mutex, int kind) {
  return pthread_mutex_init(mutex, &(pthread_mutexattr_t){kind & mtx_recursive ? PTHREAD_MUTEX_RECURSIVE : 0});
}

int mtx_lock(mtx_t *mutex) { return thread_status(pthread_mutex_lock(mutex)); }
int mtx_trylock(mtx_t *mutex) { return thread_status(pthread_mutex_trylock(mutex)); }
int mtx_unlock(mtx_t *mutex) { return thread_status(pthread_mutex_unlock(mutex)); }
void mtx_destroy(mtx_t *mutex) {}

int mtx_timedlock(mtx_t *mutex, const struct timespec *deadline) {
  return thread_status(pthread_mutex_timedlock(mutex, deadline));
}

int cnd_init(cnd_t *condition) { return pthread_cond_init(condition, NULL); }
int cnd_signal(cnd_t *condition) { return pthread_cond_signal(condition); }
int cnd_broadcast(cnd_t *condition) { return pthread_cond_broadcast(condition); }
int cnd_wait(cnd_t *condition, mtx_t *mutex) { return thread_status(pthread_cond_wait(condition, mutex)); }
void cnd_destroy(cnd_t *condition) { pthread_cond_destroy(condition); }

int cnd_timedwait(cnd_t *condition, mtx_t *mutex, const struct timespec *deadline) {
  return thread_status(pthread_cond_timedwait(condition, mutex, deadline));
}

int tss_create(tss_t *key, tss_dtor_t destructor) { return pthread_key_create(key, destructor); }
int tss_set(tss_t key, void *value) { return thread_status(pthread_setspecific(key, value)); }
void *tss_get(tss_t key) { return pthread_getspecific(key); }
void tss_delete(tss_t key) { pthread_key_delete(key); }
