/* libpmem, as on a machine with `clwb` and without persistent caches. */
#include <errno.h>
#include <libpmem.h>
#include <stdio.h>
#include <string.h>

#include "../runtime.h"

void pmem_flush(const void *address, size_t size) { __ai_flush(address, size); }
ALIAS(pmem_deep_flush, pmem_flush);

void pmem_drain(void) { SFENCE(); }

void pmem_persist(const void *address, size_t size) {
  __ai_flush(address, size);
  SFENCE();
}

int pmem_deep_drain(const void *address, size_t size) {
  SFENCE();
  return 0;
}

int pmem_deep_persist(const void *address, size_t size) {
  __ai_finish_copy((void *)address, size, 0);
  return 0;
}

int pmem_msync(const void *address, size_t size) {
  __ai_sync_pages(address, size);
  return 0;
}

void *__ai_finish_copy(void *destination, size_t size, unsigned flags) {
  if (!(flags & COPY_NO_FLUSH)) __ai_flush(destination, size);
  if (!(flags & (COPY_NO_FLUSH | COPY_NO_DRAIN))) SFENCE();
  return destination;
}

void *pmem_memmove(void *to, const void *from, size_t size, unsigned flags) {
  return __ai_finish_copy(memmove(to, from, size), size, flags);
}
ALIAS(pmem_memcpy, pmem_memmove);

void *pmem_memmove_persist(void *to, const void *from, size_t size) { return pmem_memmove(to, from, size, 0); }
ALIAS(pmem_memcpy_persist, pmem_memmove_persist);

void *pmem_memmove_nodrain(void *to, const void *from, size_t size) {
  return pmem_memmove(to, from, size, COPY_NO_DRAIN);
}
ALIAS(pmem_memcpy_nodrain, pmem_memmove_nodrain);

void *pmem_memset(void *to, int byte, size_t size, unsigned flags) {
  return __ai_finish_copy(memset(to, byte, size), size, flags);
}

void *pmem_memset_persist(void *to, int byte, size_t size) { return pmem_memset(to, byte, size, 0); }

void *pmem_memset_nodrain(void *to, int byte, size_t size) { return pmem_memset(to, byte, size, COPY_NO_DRAIN); }

/* A file without a name is gone after a crash. */
static int temporary_file(size_t size) {
  char name[32];
  snprintf(name, sizeof name, "\n%d %d", afterimage_crashes(), __ai_self());
  int file = __ai_create_file(name, size, NULL);
  __ai_remove_file(name);
  return file;
}

static int file_to_map(const char *path, size_t size, int flags) {
  bool creates = flags & PMEM_FILE_CREATE;
  if (flags & ~15 || creates != (size > 0) || (flags & PMEM_FILE_TMPFILE && !creates)) return __ai_error(EINVAL);
  if (!creates) return __ai_find_file(path);
  if (flags & PMEM_FILE_TMPFILE) return temporary_file(size);
  int error = errno, file = __ai_create_file(path, size, NULL);
  if (file >= 0 || flags & PMEM_FILE_EXCL || (file = __ai_find_file(path)) < 0) return file;
  errno = error;
  __ai_resize_file(file, size);
  return file;
}

void *pmem_map_file(const char *path, size_t size, int flags, mode_t mode, size_t *mapped_size, int *is_pmem) {
  int file = file_to_map(path, size, flags);
  if (file >= 0 && (size = __ai_length_of(file)) == 0) file = __ai_error(EINVAL);
  if (file < 0) return NULL;
  if (mapped_size != NULL) *mapped_size = size;
  if (is_pmem != NULL) *is_pmem = 1;
  return __ai_map_range(file, 0, size, true);
}

int pmem_unmap(void *address, size_t size) { return __ai_unmap_range(address, size); }

int pmem_is_pmem(const void *address, size_t size) { return 1; }

int pmem_has_auto_flush(void) { return 0; }

int pmem_has_hw_drain(void) { return 0; }

const char *pmem_errormsg(void) { return strerror(errno); }

const char *pmem_check_version(unsigned major, unsigned minor) {
  return major == PMEM_MAJOR_VERSION && minor <= PMEM_MINOR_VERSION ? NULL : "libpmem version mismatch";
}
