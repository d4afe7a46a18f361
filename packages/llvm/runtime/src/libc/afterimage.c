/* The functions of afterimage.h that the interpreter leaves to the library. */
#include "../runtime.h"

void *afterimage_root(size_t size) { return __ai_region(REGION_ROOT, size); }

void *afterimage_ghost(size_t size) { return __ai_region(REGION_GHOST, size); }

void *afterimage_alloc(size_t size) { return __ai_allocate(size, CACHE_LINE, BLOCK_PERSISTENT); }
