/* new and delete. A program may replace the plain ones, so the others go through them. */
#include "abi.h"

namespace std {
enum class align_val_t : size_t {};
struct nothrow_t {};
extern const nothrow_t nothrow;
const nothrow_t nothrow;
}

using std::align_val_t, std::nothrow_t;

#define REPLACEABLE __attribute__((weak))

REPLACEABLE void *operator new(size_t size) { return malloc(size); }
REPLACEABLE void *operator new[](size_t size) { return operator new(size); }
REPLACEABLE void *operator new(size_t size, align_val_t alignment) { return aligned_alloc(size_t(alignment), size); }
REPLACEABLE void *operator new[](size_t size, align_val_t alignment) { return operator new(size, alignment); }
void *operator new(size_t size, const nothrow_t &) noexcept { return operator new(size); }
void *operator new[](size_t size, const nothrow_t &) noexcept { return operator new[](size); }
void *operator new(size_t size, align_val_t unit, const nothrow_t &) noexcept { return operator new(size, unit); }
void *operator new[](size_t size, align_val_t unit, const nothrow_t &) noexcept { return operator new[](size, unit); }

REPLACEABLE void operator delete(void *block) noexcept { free(block); }
REPLACEABLE void operator delete[](void *block) noexcept { operator delete(block); }
REPLACEABLE void operator delete(void *block, align_val_t) noexcept { free(block); }
REPLACEABLE void operator delete[](void *block, align_val_t alignment) noexcept { operator delete(block, alignment); }
void operator delete(void *block, size_t) noexcept { operator delete(block); }
void operator delete[](void *block, size_t) noexcept { operator delete[](block); }
void operator delete(void *block, size_t, align_val_t alignment) noexcept { operator delete(block, alignment); }
void operator delete[](void *block, size_t, align_val_t alignment) noexcept { operator delete[](block, alignment); }
void operator delete(void *block, const nothrow_t &) noexcept { operator delete(block); }
void operator delete[](void *block, const nothrow_t &) noexcept { operator delete[](block); }

/* The headers declare std::allocator<char> as compiled elsewhere. It is empty. */
DOES_NOTHING(make_allocator, "_ZNSaIcEC1Ev")
DOES_NOTHING(make_base_allocator, "_ZNSaIcEC2Ev")
DOES_NOTHING(copy_allocator, "_ZNSaIcEC1ERKS_")
DOES_NOTHING(copy_base_allocator, "_ZNSaIcEC2ERKS_")
DOES_NOTHING(destroy_allocator, "_ZNSaIcED1Ev")
DOES_NOTHING(destroy_base_allocator, "_ZNSaIcED2Ev")
