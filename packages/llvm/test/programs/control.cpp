// Exceptions, virtual calls, longjmp, variadic functions and assembly all work; only the last exception is not caught.
#include <assert.h>
#include <setjmp.h>
#include <stdarg.h>

struct Failure {
  virtual int code() const { return 1; }
};
struct Worse : Failure {
  int code() const override { return 2; }
};
struct Guard {
  int &count;
  ~Guard() { count++; }
};
struct Wide {
  long parts[3];
};

static jmp_buf landing;

static void fail(int &count, int depth) {
  Guard guard{count};
  if (depth == 0) throw Worse();
  fail(count, depth - 1);
}

static void leap(int depth) { depth == 0 ? longjmp(landing, 9) : leap(depth - 1); }

static double sum(int first, ...) {
  va_list list;
  va_start(list, first);
  double total = first + va_arg(list, double);
  total += va_arg(list, Wide).parts[2];
  total += va_arg(list, long);
  va_end(list);
  return total;
}

static long clear(Wide copy) { return copy.parts[0] = 0; }

static bool swapIf(long *word, long old, long fresh) {
  unsigned char swapped;
  __asm__ volatile("lock; cmpxchgq %3, %1; setz %0" : "=q"(swapped), "+m"(*word), "+a"(old) : "r"(fresh) : "cc");
  return swapped;
}

int main() {
  int count = 0;
  try {
    fail(count, 1000);
  } catch (int) {
    count = -1;
  } catch (const Failure &failure) {
    count += failure.code();
  }
  assert(count == 1003);

  int jumped = setjmp(landing);
  if (jumped == 0) leap(5);
  assert(jumped == 9);

  Wide wide{{1, 2, 3}};
  assert(sum(1, 0.5, wide, 1L << 40) == 4.5 + (1L << 40) && clear(wide) == 0 && wide.parts[0] == 1);
  assert(swapIf(wide.parts, 1, 8) && !swapIf(wide.parts, 1, 9) && wide.parts[0] == 8);
  throw 1; // finds assertion: This exception is not caught
}
