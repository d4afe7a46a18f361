/* mmap. All shared mappings of a file lie at the one address that the interpreter gives its content. */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "../runtime.h"

enum { PRIVATE_CONTENT = -1 };

struct mapping {
  char *address;
  size_t length;
  int content;
  struct mapping *next;
};

static struct {
  char *base;
  long users;
} attachments[MOST_CONTENTS];

static struct mapping *mappings;
static int attachments_lock, mappings_lock;

char *__ai_attach(int file) {
  int content = __ai_content_of(file);
  __ai_lock(&attachments_lock);
  attachments[content].users++;
  char *base = attachments[content].base = __ai_map(content, round_up(__ai_length_of(file), PAGE));
  __ai_unlock(&attachments_lock);
  return base;
}

void __ai_detach(int content) {
  __ai_lock(&attachments_lock);
  if (--attachments[content].users == 0) __ai_unmap(attachments[content].base);
  __ai_unlock(&attachments_lock);
}

bool __ai_is_attached(int content) { return attachments[content].users > 0; }

/* A page beyond the end of the file faults, however long the mapping is. */
void __ai_follow_size(int content, size_t size) {
  if (__ai_is_attached(content)) __ai_map(content, round_up(size, PAGE));
}

static char *private_copy(int file, size_t offset, size_t length) {
  char *copy = __ai_allocate(round_up(length, PAGE), PAGE, BLOCK_VOLATILE);
  if (file >= 0 && offset < __ai_length_of(file)) {
    memcpy(copy, __ai_attach(file) + offset, smaller(round_up(length, PAGE), __ai_length_of(file) - offset));
    __ai_detach(__ai_content_of(file));
  }
  return copy;
}

void *__ai_map_range(int file, size_t offset, size_t length, bool shared) {
  struct mapping *mapping = __ai_allocate(sizeof *mapping, 8, BLOCK_VOLATILE);
  shared &= file >= 0;
  char *address = shared ? __ai_attach(file) + offset : private_copy(file, offset, length);
  int content = shared ? __ai_content_of(file) : PRIVATE_CONTENT;
  __ai_lock(&mappings_lock);
  *mapping = (struct mapping){address, round_up(length, PAGE), content, mappings};
  mappings = mapping;
  __ai_unlock(&mappings_lock);
  return address;
}

/* Part of a mapping stays until the whole goes. */
int __ai_unmap_range(void *address, size_t length) {
  if ((uintptr_t)address % PAGE != 0 || length == 0) return __ai_error(EINVAL);
  __ai_lock(&mappings_lock);
  struct mapping **link = &mappings;
  while (*link != NULL && ((*link)->address != address || (*link)->length > round_up(length, PAGE))) link = &(*link)->next;
  struct mapping *mapping = *link;
  if (mapping != NULL) *link = mapping->next;
  __ai_unlock(&mappings_lock);
  if (mapping == NULL) return 0;
  if (mapping->content == PRIVATE_CONTENT) __ai_free(address);
  else __ai_detach(mapping->content);
  __ai_free(mapping);
  return 0;
}
ALIAS(munmap, __ai_unmap_range);

static void *no_mapping(int error) {
  errno = error;
  return MAP_FAILED;
}

void *mmap(void *hint, size_t length, int protection, int flags, int descriptor, off_t offset) {
  if (flags & MAP_FIXED) __ai_fail(FAILURE_UNSUPPORTED, "mmap with MAP_FIXED");
  if (length == 0 || offset < 0 || offset % PAGE != 0 || !(flags & (MAP_SHARED | MAP_PRIVATE))) return no_mapping(EINVAL);
  if (flags & MAP_ANONYMOUS) return __ai_map_range(-1, 0, length, false);
  int file = __ai_file_of(descriptor);
  if (file < 0) return MAP_FAILED;
  if (flags & MAP_SHARED && protection & PROT_WRITE && !__ai_may_write(descriptor)) return no_mapping(EACCES);
  return __ai_map_range(file, offset, length, flags & MAP_SHARED);
}
ALIAS(mmap64, mmap);

void __ai_sync_pages(const void *address, size_t size) {
  size_t before = (uintptr_t)address % PAGE;
  __ai_flush((const char *)address - before, round_up(before + size, PAGE));
  SFENCE();
}

int msync(void *address, size_t size, int flags) {
  if ((uintptr_t)address % PAGE != 0 || (flags & MS_SYNC && flags & MS_ASYNC)) return __ai_error(EINVAL);
  if (flags & MS_SYNC) __ai_sync_pages(address, size);
  return 0;
}

int madvise(void *address, size_t size, int advice) {
  enum { LAST_HINT_OF_ORDER = 3, HUGE_PAGES = 14, NO_HUGE_PAGES = 15 };
  if (advice <= LAST_HINT_OF_ORDER || advice == HUGE_PAGES || advice == NO_HUGE_PAGES) return 0;
  __ai_failf(FAILURE_UNSUPPORTED, "madvise with advice %d", advice);
}

int mlock(const void *address, size_t size) { return 0; }
ALIAS(munlock, mlock);
