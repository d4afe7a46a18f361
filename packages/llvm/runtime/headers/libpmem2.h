#ifndef _AFTERIMAGE_LIBPMEM2_H
#define _AFTERIMAGE_LIBPMEM2_H

#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PMEM2_E_NOSUPP (-100001)
#define PMEM2_E_INVALID_FILE_HANDLE (-100004)
#define PMEM2_E_INVALID_FILE_TYPE (-100005)
#define PMEM2_E_MAP_RANGE (-100006)
#define PMEM2_E_GRANULARITY_NOT_SET (-100008)
#define PMEM2_E_GRANULARITY_NOT_SUPPORTED (-100009)
#define PMEM2_E_OFFSET_OUT_OF_RANGE (-100010)
#define PMEM2_E_OFFSET_UNALIGNED (-100011)
#define PMEM2_E_LENGTH_UNALIGNED (-100015)
#define PMEM2_E_SOURCE_EMPTY (-100018)
#define PMEM2_E_INVALID_SHARING_VALUE (-100019)
#define PMEM2_E_DEEP_FLUSH_RANGE (-100024)
#define PMEM2_E_INVALID_PROT_FLAG (-100031)
#define PMEM2_E_NO_ACCESS (-100032)
#define PMEM2_E_FILE_DESCRIPTOR_NOT_SET (-100035)

#define PMEM2_PROT_NONE 0
#define PMEM2_PROT_EXEC (1u << 29)
#define PMEM2_PROT_READ (1u << 30)
#define PMEM2_PROT_WRITE (1u << 31)

#define PMEM2_F_MEM_NODRAIN 1u
#define PMEM2_F_MEM_NONTEMPORAL 2u
#define PMEM2_F_MEM_TEMPORAL 4u
#define PMEM2_F_MEM_WC 8u
#define PMEM2_F_MEM_WB 16u
#define PMEM2_F_MEM_NOFLUSH 32u

struct pmem2_config;
struct pmem2_map;
struct pmem2_source;

enum pmem2_granularity { PMEM2_GRANULARITY_BYTE, PMEM2_GRANULARITY_CACHE_LINE, PMEM2_GRANULARITY_PAGE };
enum pmem2_sharing_type { PMEM2_SHARED, PMEM2_PRIVATE };

typedef void (*pmem2_persist_fn)(const void *, size_t);
typedef void (*pmem2_flush_fn)(const void *, size_t);
typedef void (*pmem2_drain_fn)(void);
typedef void *(*pmem2_memmove_fn)(void *, const void *, size_t, unsigned);
typedef void *(*pmem2_memcpy_fn)(void *, const void *, size_t, unsigned);
typedef void *(*pmem2_memset_fn)(void *, int, size_t, unsigned);

int pmem2_source_from_fd(struct pmem2_source **, int), pmem2_source_from_anon(struct pmem2_source **, size_t);
int pmem2_source_get_fd(const struct pmem2_source *, int *), pmem2_source_delete(struct pmem2_source **);
int pmem2_source_size(const struct pmem2_source *, size_t *);
int pmem2_source_alignment(const struct pmem2_source *, size_t *);

int pmem2_config_new(struct pmem2_config **), pmem2_config_delete(struct pmem2_config **);
int pmem2_config_set_required_store_granularity(struct pmem2_config *, enum pmem2_granularity);
int pmem2_config_set_offset(struct pmem2_config *, size_t), pmem2_config_set_length(struct pmem2_config *, size_t);
int pmem2_config_set_sharing(struct pmem2_config *, enum pmem2_sharing_type);
int pmem2_config_set_protection(struct pmem2_config *, unsigned);

int pmem2_map_new(struct pmem2_map **, const struct pmem2_config *, const struct pmem2_source *);
int pmem2_map_delete(struct pmem2_map **);
void *pmem2_map_get_address(struct pmem2_map *);
size_t pmem2_map_get_size(struct pmem2_map *);
enum pmem2_granularity pmem2_map_get_store_granularity(struct pmem2_map *);

pmem2_persist_fn pmem2_get_persist_fn(struct pmem2_map *);
pmem2_flush_fn pmem2_get_flush_fn(struct pmem2_map *);
pmem2_drain_fn pmem2_get_drain_fn(struct pmem2_map *);
pmem2_memmove_fn pmem2_get_memmove_fn(struct pmem2_map *);
pmem2_memcpy_fn pmem2_get_memcpy_fn(struct pmem2_map *);
pmem2_memset_fn pmem2_get_memset_fn(struct pmem2_map *);
int pmem2_deep_flush(struct pmem2_map *, void *, size_t);

const char *pmem2_errormsg(void);
void pmem2_perror(const char *, ...);
int pmem2_err_to_errno(int);

#ifdef __cplusplus
}
#endif

#endif
