#ifndef _AFTERIMAGE_ALLOCA_H
#define _AFTERIMAGE_ALLOCA_H

#define alloca(size) __builtin_alloca(size)

#endif
