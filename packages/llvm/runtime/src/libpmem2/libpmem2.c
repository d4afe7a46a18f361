/* libpmem2. Whatever granularity is asked for, its functions are those of libpmem. */
#include <errno.h>
#include <libpmem2.h>
#include <string.h>

#include "../runtime.h"

enum { NOT_SET = -1, ANONYMOUS = -1 };

struct pmem2_source {
  int descriptor;
  /* Of an anonymous source. */
  size_t size;
};

struct pmem2_config {
  int granularity;
  size_t offset, length;
  enum pmem2_sharing_type sharing;
  unsigned protection;
};

struct pmem2_map {
  char *address;
  size_t size;
  enum pmem2_granularity granularity;
};

static _Thread_local const char *last_error = "";

static int refuse(int code, const char *message) {
  last_error = message;
  return code;
}

#define NEW(pointer, ...) (*((pointer) = __ai_allocate(sizeof *(pointer), 8, BLOCK_VOLATILE)) = (__typeof(*(pointer))){__VA_ARGS__})
#define DELETE(pointer) (__ai_free(pointer), (pointer) = NULL)

int pmem2_source_from_fd(struct pmem2_source **source, int descriptor) {
  *source = NULL;
  if (__ai_file_of(descriptor) < 0) return refuse(PMEM2_E_INVALID_FILE_HANDLE, "the descriptor is not that of a file");
  NEW(*source, descriptor);
  return 0;
}

int pmem2_source_from_anon(struct pmem2_source **source, size_t size) {
  NEW(*source, ANONYMOUS, size);
  return 0;
}

int pmem2_source_delete(struct pmem2_source **source) {
  DELETE(*source);
  return 0;
}

int pmem2_source_get_fd(const struct pmem2_source *source, int *descriptor) {
  if (source->descriptor == ANONYMOUS) return refuse(PMEM2_E_FILE_DESCRIPTOR_NOT_SET, "the source has no descriptor");
  *descriptor = source->descriptor;
  return 0;
}

int pmem2_source_size(const struct pmem2_source *source, size_t *size) {
  int file = source->descriptor == ANONYMOUS ? ANONYMOUS : __ai_file_of(source->descriptor);
  if (file < 0 && source->descriptor != ANONYMOUS) return refuse(PMEM2_E_INVALID_FILE_HANDLE, "the file is closed");
  *size = file < 0 ? source->size : __ai_length_of(file);
  return 0;
}

int pmem2_source_alignment(const struct pmem2_source *source, size_t *alignment) {
  *alignment = PAGE;
  return 0;
}

int pmem2_config_new(struct pmem2_config **config) {
  NEW(*config, .granularity = NOT_SET, .protection = PMEM2_PROT_READ | PMEM2_PROT_WRITE);
  return 0;
}

int pmem2_config_delete(struct pmem2_config **config) {
  DELETE(*config);
  return 0;
}

int pmem2_config_set_required_store_granularity(struct pmem2_config *config, enum pmem2_granularity granularity) {
  if (granularity > PMEM2_GRANULARITY_PAGE) return refuse(PMEM2_E_GRANULARITY_NOT_SUPPORTED, "unknown granularity");
  config->granularity = granularity;
  return 0;
}

int pmem2_config_set_offset(struct pmem2_config *config, size_t offset) {
  if (offset > INT64_MAX) return refuse(PMEM2_E_OFFSET_OUT_OF_RANGE, "the offset is too large");
  config->offset = offset;
  return 0;
}

int pmem2_config_set_length(struct pmem2_config *config, size_t length) {
  config->length = length;
  return 0;
}

int pmem2_config_set_sharing(struct pmem2_config *config, enum pmem2_sharing_type sharing) {
  if (sharing > PMEM2_PRIVATE) return refuse(PMEM2_E_INVALID_SHARING_VALUE, "unknown kind of sharing");
  config->sharing = sharing;
  return 0;
}

int pmem2_config_set_protection(struct pmem2_config *config, unsigned protection) {
  unsigned known = PMEM2_PROT_READ | PMEM2_PROT_WRITE | PMEM2_PROT_EXEC;
  if (protection & ~known) return refuse(PMEM2_E_INVALID_PROT_FLAG, "unknown protection");
  config->protection = protection;
  return 0;
}

int pmem2_map_new(struct pmem2_map **map, const struct pmem2_config *config, const struct pmem2_source *source) {
  size_t size, offset = config->offset;
  bool shared = config->sharing == PMEM2_SHARED && source->descriptor != ANONYMOUS;
  *map = NULL;
  if (config->granularity == NOT_SET) return refuse(PMEM2_E_GRANULARITY_NOT_SET, "no granularity was asked for");
  int error = pmem2_source_size(source, &size);
  if (error != 0) return error;
  if (offset % PAGE != 0) return refuse(PMEM2_E_OFFSET_UNALIGNED, "the offset is not a multiple of a page");
  if (size == 0) return refuse(PMEM2_E_SOURCE_EMPTY, "the file is empty");
  if (config->length % PAGE != 0) return refuse(PMEM2_E_LENGTH_UNALIGNED, "the length is not a multiple of a page");
  if (offset >= size || config->length > round_up(size, PAGE) - offset)
    return refuse(PMEM2_E_MAP_RANGE, "the mapping is larger than the file");
  if (shared && config->protection & PMEM2_PROT_WRITE && !__ai_may_write(source->descriptor))
    return refuse(PMEM2_E_NO_ACCESS, "the file is not open for writing");

  size_t length = config->length != 0 ? config->length : size - offset;
  int file = source->descriptor == ANONYMOUS ? -1 : __ai_file_of(source->descriptor);
  char *address = __ai_map_range(file, offset, length, shared);
  NEW(*map, address, length, shared ? PMEM2_GRANULARITY_CACHE_LINE : PMEM2_GRANULARITY_BYTE);
  return 0;
}

int pmem2_map_delete(struct pmem2_map **map) {
  __ai_unmap_range((*map)->address, (*map)->size);
  DELETE(*map);
  return 0;
}

void *pmem2_map_get_address(struct pmem2_map *map) { return map->address; }
size_t pmem2_map_get_size(struct pmem2_map *map) { return map->size; }
enum pmem2_granularity pmem2_map_get_store_granularity(struct pmem2_map *map) { return map->granularity; }

/* Not libpmem's own, since a program that does not link it may use its names. */
static void pmem2_flush(const void *address, size_t size) { __ai_flush(address, size); }
static void pmem2_drain(void) { SFENCE(); }
static void pmem2_persist(const void *address, size_t size) { __ai_finish_copy((void *)address, size, 0); }

static void *pmem2_memmove(void *to, const void *from, size_t size, unsigned flags) {
  return __ai_finish_copy(memmove(to, from, size), size, flags);
}

static void *pmem2_memset(void *to, int byte, size_t size, unsigned flags) {
  return __ai_finish_copy(memset(to, byte, size), size, flags);
}

pmem2_flush_fn pmem2_get_flush_fn(struct pmem2_map *map) { return pmem2_flush; }
pmem2_drain_fn pmem2_get_drain_fn(struct pmem2_map *map) { return pmem2_drain; }
pmem2_persist_fn pmem2_get_persist_fn(struct pmem2_map *map) { return pmem2_persist; }
pmem2_memmove_fn pmem2_get_memmove_fn(struct pmem2_map *map) { return pmem2_memmove; }
pmem2_memcpy_fn pmem2_get_memcpy_fn(struct pmem2_map *map) { return pmem2_memmove; }
pmem2_memset_fn pmem2_get_memset_fn(struct pmem2_map *map) { return pmem2_memset; }

int pmem2_deep_flush(struct pmem2_map *map, void *address, size_t size) {
  size_t offset = (char *)address - map->address;
  if (offset > map->size || size > map->size - offset) return refuse(PMEM2_E_DEEP_FLUSH_RANGE, "outside the mapping");
  pmem2_persist(address, size);
  return 0;
}

const char *pmem2_errormsg(void) { return last_error; }

void pmem2_perror(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  __ai_vprint(format, arguments);
  va_end(arguments);
  __ai_printf(": %s\n", last_error);
}

int pmem2_err_to_errno(int code) { return code == PMEM2_E_NOSUPP ? ENOTSUP : code <= -100000 ? EINVAL : -code; }
