#ifndef _AFTERIMAGE_FCNTL_H
#define _AFTERIMAGE_FCNTL_H

#include <sys/stat.h>

#define O_RDONLY 0
#define O_WRONLY 1
#define O_RDWR 2
#define O_ACCMODE 3
#define O_CREAT 0100
#define O_EXCL 0200
#define O_TRUNC 01000
#define O_APPEND 02000
#define O_DSYNC 010000
#define O_DIRECTORY 0200000
#define O_CLOEXEC 02000000
#define O_SYNC 04010000

int open(const char *, int, ...);
int creat(const char *, mode_t);
int posix_fallocate(int, off_t, off_t);
int fallocate(int, int, off_t, off_t);

#endif
