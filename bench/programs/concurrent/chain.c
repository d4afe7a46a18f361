// Each thread copies its left neighbour's cell, plus 1, while the first looks for the rightmost cell that is still 0.
// afterimage: crashes = 0
#include "run-threads.h"

enum { LINKS = 13 };

static atomic_int cells[LINKS + 1];

static void *link_or_scan(void *index) {
  int self = (intptr_t)index;
  if (self > 0) {
    STORE(cells[self], LOAD(cells[self - 1]) + 1);
    return NULL;
  }
  int at = LINKS;
  while (LOAD(cells[at]) != 0) at--;
  assert(at >= 0);
  return NULL;
}

int main(void) { run_threads(LINKS + 1, link_or_scan); }
