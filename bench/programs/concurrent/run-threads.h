// Starts and joins the threads of a benchmark program. Each gets its index as its argument.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

#define LOAD(cell) atomic_load_explicit(&(cell), memory_order_acquire)
#define STORE(cell, value) atomic_store_explicit(&(cell), (value), memory_order_release)

// Blocks the thread until the condition holds, in the form that each checker handles best.
#ifdef __AFTERIMAGE__
#define AWAIT(condition) while (!(condition)) {}
#else
#include <genmc.h>
#define AWAIT(condition) __VERIFIER_assume(condition)
#endif

static void run_threads(int count, void *(*body)(void *)) {
  pthread_t threads[16];
  for (intptr_t i = 0; i < count; i++) pthread_create(&threads[i], NULL, body, (void *)i);
  for (int i = 0; i < count; i++) pthread_join(threads[i], NULL);
}
