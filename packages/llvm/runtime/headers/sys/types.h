#ifndef _AFTERIMAGE_SYS_TYPES_H
#define _AFTERIMAGE_SYS_TYPES_H

#include <stddef.h>
#include <stdint.h>

typedef long ssize_t, off_t, time_t, clock_t, suseconds_t;
typedef int pid_t, clockid_t;
typedef unsigned mode_t, uid_t, gid_t, useconds_t, uint;
typedef unsigned long dev_t, ino_t, ulong;

struct timespec {
  time_t tv_sec;
  long tv_nsec;
};

#endif
