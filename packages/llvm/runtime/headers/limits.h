#ifndef _AFTERIMAGE_LIMITS_H
#define _AFTERIMAGE_LIMITS_H

/* The compiler's own <limits.h> has the limits of the types, and includes this. */
#define MB_LEN_MAX 16
#define NAME_MAX 255
#define PATH_MAX 4096
#define SSIZE_MAX __LONG_MAX__

#endif
