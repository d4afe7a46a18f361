/* The sequences are glibc's, so that a run can be repeated natively. Each thread has its own. */
#include <stdlib.h>

#include "../runtime.h"

enum { LONG_LAG = 31, SHORT_LAG = 3, WARM_UP = 310 };

/* An additive lagged Fibonacci generator. */
static _Thread_local struct {
  uint32_t values[LONG_LAG], position;
  bool seeded;
} lagged;

static _Thread_local uint64_t rand48_state;

static uint32_t next_lagged(void) {
  uint32_t oldest = lagged.position;
  lagged.position = (oldest + 1) % LONG_LAG;
  return (lagged.values[(oldest + SHORT_LAG) % LONG_LAG] += lagged.values[oldest]) >> 1;
}

void srand(unsigned seed) {
  int64_t value = seed == 0 ? 1 : (int32_t)seed;
  for (int i = 0; i < LONG_LAG; i++) {
    lagged.values[i] = value;
    value = (value * 16807 % INT32_MAX + INT32_MAX) % INT32_MAX;
  }
  lagged.position = 0;
  lagged.seeded = true;
  for (int i = 0; i < WARM_UP; i++) next_lagged();
}
ALIAS(srandom, srand);

int rand(void) {
  if (!lagged.seeded) srand(1 + __ai_self());
  return next_lagged();
}

long random(void) { return rand(); }

static unsigned next_bits(unsigned *seed, int bits) {
  *seed = *seed * 1103515245 + 12345;
  return *seed >> 16 & ((1u << bits) - 1);
}

int rand_r(unsigned *seed) {
  unsigned high = next_bits(seed, 11), middle = next_bits(seed, 10);
  return high << 20 | middle << 10 | next_bits(seed, 10);
}

static uint64_t next_rand48(void) { return rand48_state = (rand48_state * 0x5deece66d + 11) & 0xffffffffffff; }

void srand48(long seed) { rand48_state = (uint64_t)(uint32_t)seed << 16 | 0x330e; }
long lrand48(void) { return next_rand48() >> 17; }
long mrand48(void) { return (int32_t)(next_rand48() >> 16); }
double drand48(void) { return next_rand48() / 0x1p48; }
