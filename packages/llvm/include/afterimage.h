/* Helps to write a harness for Afterimage. Compiled natively, a harness is one run without a crash. */
#ifndef AFTERIMAGE_H
#define AFTERIMAGE_H

#include <stddef.h>

#ifdef __AFTERIMAGE__
#define AFTERIMAGE_API
#else
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#define AFTERIMAGE_API static __inline__
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Persistent, page-aligned and 0 at first. Every call in every run gives the same region. */
AFTERIMAGE_API void *afterimage_root(size_t size);

/* Persistent, 64-byte aligned and durably 0. It is never handed out again, even after a crash. */
AFTERIMAGE_API void *afterimage_alloc(size_t size);

/* Like the root, but a store to it is durable once it is visible, and is no part of any finding or repair. */
AFTERIMAGE_API void *afterimage_ghost(size_t size);

/* How many crashes have struck so far. */
AFTERIMAGE_API int afterimage_crashes(void);

/* Ends the set-up: no crash strikes before it, and all that was stored before it is then durable. */
AFTERIMAGE_API void afterimage_begin(void);

/* Any value from `from` up to `to`, without `to`. Natively it is `from`. */
AFTERIMAGE_API long afterimage_choose(long from, long to);

/* If false, this thread stops for good. Natively the process ends, with status 0. */
AFTERIMAGE_API void afterimage_assume(int condition);

/* Claims that in every NVM state at this point, these bytes hold what this thread would now read. */
AFTERIMAGE_API void afterimage_durable(const void *address, size_t size);

#ifndef __AFTERIMAGE__

/* Weak, so that all the sources of a program share them. */
extern void *afterimage_native_root, *afterimage_native_ghost;
__attribute__((weak)) void *afterimage_native_root;
__attribute__((weak)) void *afterimage_native_ghost;

/* A later call may ask for more than the first one did. Pages that are never touched cost nothing. */
#define AFTERIMAGE_NATIVE_REGION ((size_t)64 << 20)

AFTERIMAGE_API void *afterimage_native_zeros(size_t size, size_t alignment) {
  size_t extra = alignment + sizeof size;
  char *block = size > (size_t)-1 - extra ? NULL : (char *)calloc(1, size + extra);
  size_t *start;
  if (block == NULL) {
    fputs("afterimage.h: out of memory\n", stderr);
    abort();
  }
  start = (size_t *)(void *)(block + extra - (uintptr_t)(block + extra) % alignment);
  start[-1] = size;
  return start;
}

AFTERIMAGE_API void *afterimage_native_region(void **region, size_t size) {
  void *known = __atomic_load_n(region, __ATOMIC_ACQUIRE);
  if (known == NULL) {
    void *fresh = afterimage_native_zeros(size > AFTERIMAGE_NATIVE_REGION ? size : AFTERIMAGE_NATIVE_REGION, 4096);
    if (__atomic_compare_exchange_n(region, &known, fresh, 0, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE)) known = fresh;
  }
  if (size > ((size_t *)known)[-1]) {
    fputs("afterimage.h: ask for the largest size of a region first\n", stderr);
    abort();
  }
  return known;
}

AFTERIMAGE_API void *afterimage_root(size_t size) { return afterimage_native_region(&afterimage_native_root, size); }

AFTERIMAGE_API void *afterimage_alloc(size_t size) { return afterimage_native_zeros(size, 64); }

AFTERIMAGE_API void *afterimage_ghost(size_t size) { return afterimage_native_region(&afterimage_native_ghost, size); }

AFTERIMAGE_API int afterimage_crashes(void) { return 0; }

AFTERIMAGE_API void afterimage_begin(void) {}

AFTERIMAGE_API long afterimage_choose(long from, long to) {
  afterimage_assume(from < to);
  return from;
}

AFTERIMAGE_API void afterimage_assume(int condition) {
  if (!condition) exit(0);
}

AFTERIMAGE_API void afterimage_durable(const void *address, size_t size) {
  (void)address;
  (void)size;
}

#endif

#ifdef __cplusplus
}
#endif

#endif
