#ifndef _AFTERIMAGE_MALLOC_H
#define _AFTERIMAGE_MALLOC_H

#include <stdlib.h>

void *memalign(size_t, size_t);

#endif
