// Each choice goes wrong in a way of its own.
#include <afterimage.h>
#include <libpmem.h>
#include <limits.h>
#include <pthread.h>
#include <stdlib.h>

int missing(void);
static int table[4];
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static int descend(int depth) {
  return descend(depth + 1) + 1;
}

static void *use(void *block) {
  return (void *)(long)*(int *)block; // finds runtime-error: memory that has been freed
}

int main(void) {
  int **kept = afterimage_root(sizeof *kept);
  if (afterimage_crashes() > 0) return *kept ? **kept : 0; // finds runtime-error: the heap of an earlier run
  int *block = malloc(2 * sizeof *block), local[2], four = 4, zero = 0, least = INT_MIN;
  int **fresh = malloc(sizeof *fresh);
  void (*nothing)(void) = NULL;
  pthread_t thread;
  switch (afterimage_choose(0, 19)) {
  case 0: block[2] = 1; break; // finds runtime-error: 4 bytes at offset 8 of an allocation, whose size is 8
  case 1: table[four] = 1; break; // finds runtime-error: offset 16 of 'table'
  case 2: local[four] = 1; break; // finds runtime-error: offset 16 of 'local'
  case 3: *(int *)(long)zero = 1; break; // finds runtime-error: null pointer
  case 4: **fresh = 1; break; // finds runtime-error: never initialised
  case 5: free(block); free(block); break; // finds runtime-error: already been freed
  case 6: free(local); break; // finds runtime-error: no allocation has returned
  case 7: four /= zero; break; // finds runtime-error: divides by zero
  case 8: least /= zero - 1; break; // finds runtime-error: overflows
  case 9: nothing(); break; // finds runtime-error: calls through a null pointer
  case 10: *(char *)"text" = 0; break; // finds runtime-error: writes a constant
  case 11: missing(); break; // finds unsupported: 'missing' has no definition
  case 12: __asm__ volatile("cli"); break; // finds unsupported: the assembly 'cli'
  case 13: return 3; // finds assertion: status 3
  case 14: *kept = block; break;
  case 15: pthread_create(&thread, NULL, use, block); free(block); break;
  case 16: descend(0); break;
  case 17: block = malloc(1L << 40); break;
  case 18: pthread_mutex_lock(&mutex); pthread_mutex_lock(&mutex); break; // finds deadlock
  }
  return 0;
}
