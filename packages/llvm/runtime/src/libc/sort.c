#include <stdlib.h>
#include <string.h>

#include "../runtime.h"

typedef int comparison(const void *, const void *, void *);

/* Sorts pointers to the elements. It is stable, as glibc's is. */
static void merge_sort(char **items, char **scratch, size_t count, comparison *compare, void *context) {
  if (count < 2) return;
  size_t half = count / 2, left = 0, right = half;
  merge_sort(items, scratch, half, compare, context);
  merge_sort(items + half, scratch, count - half, compare, context);
  for (size_t i = 0; i < count; i++) {
    bool from_left = right == count || (left < half && compare(items[left], items[right], context) <= 0);
    scratch[i] = items[from_left ? left++ : right++];
  }
  memcpy(items, scratch, count * sizeof *items);
}

/* The result is one bulk store, since no order of the moves is promised. */
void qsort_r(void *base, size_t count, size_t size, comparison *compare, void *context) {
  if (count < 2) return;
  char **items = __ai_allocate(count * (2 * sizeof *items + size), 8, BLOCK_VOLATILE);
  char *sorted = (char *)(items + 2 * count);
  for (size_t i = 0; i < count; i++) items[i] = (char *)base + i * size;
  merge_sort(items, items + count, count, compare, context);
  for (size_t i = 0; i < count; i++) memcpy(sorted + i * size, items[i], size);
  memcpy(base, sorted, count * size);
  __ai_free(items);
}

static int compare_plainly(const void *a, const void *b, void *compare) {
  return ((int (*)(const void *, const void *))compare)(a, b);
}

void qsort(void *base, size_t count, size_t size, int (*compare)(const void *, const void *)) {
  qsort_r(base, count, size, compare_plainly, compare);
}

void *bsearch(const void *key, const void *base, size_t count, size_t size, int (*compare)(const void *, const void *)) {
  for (size_t low = 0, high = count; low < high;) {
    size_t middle = (low + high) / 2;
    char *element = (char *)base + middle * size;
    int order = compare(key, element);
    if (order == 0) return element;
    if (order < 0) high = middle;
    else low = middle + 1;
  }
  return NULL;
}
