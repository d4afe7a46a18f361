/* Each thread has a clock of its own, which moves only when it is read. So a loop that sleeps can return to a state. */
#include <sched.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#include "../runtime.h"

enum { MICROSECOND = 1000, MILLISECOND = 1000000, SECOND = 1000000000 };

static _Thread_local int64_t elapsed, longest_sleep;

/* A run begins a day after the one before it. */
static int64_t start_of_run(void) { return (1700000000 + 86400L * afterimage_crashes()) * SECOND; }

static int64_t nanoseconds_of(const struct timespec *time) {
  return smaller(time->tv_sec, INT32_MAX) * SECOND + time->tv_nsec;
}

static int64_t read_clock(void) {
  elapsed += longest_sleep + MILLISECOND;
  longest_sleep = 0;
  return start_of_run() + elapsed;
}

static int sleep_for(int64_t nanoseconds) {
  if (nanoseconds > longest_sleep) longest_sleep = nanoseconds;
  return 0;
}

void __ai_pass_time(const struct timespec *until) { sleep_for(nanoseconds_of(until) - start_of_run() - elapsed); }

int clock_gettime(clockid_t clock, struct timespec *time) {
  int64_t now = read_clock();
  *time = (struct timespec){now / SECOND, now % SECOND};
  return 0;
}

int timespec_get(struct timespec *time, int base) {
  clock_gettime(CLOCK_REALTIME, time);
  return base;
}

int gettimeofday(struct timeval *time, void *zone) {
  int64_t now = read_clock();
  *time = (struct timeval){now / SECOND, now % SECOND / MICROSECOND};
  return 0;
}

time_t time(time_t *result) {
  time_t now = read_clock() / SECOND;
  if (result != NULL) *result = now;
  return now;
}

clock_t clock(void) { return (read_clock() - start_of_run()) / MICROSECOND; }

double difftime(time_t later, time_t earlier) { return later - earlier; }

int nanosleep(const struct timespec *duration, struct timespec *left) { return sleep_for(nanoseconds_of(duration)); }

unsigned sleep(unsigned seconds) { return sleep_for((int64_t)seconds * SECOND); }

int usleep(useconds_t microseconds) { return sleep_for((int64_t)microseconds * MICROSECOND); }

int sched_yield(void) { return 0; }
ALIAS(pthread_yield, sched_yield);
