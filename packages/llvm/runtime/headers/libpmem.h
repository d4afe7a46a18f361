#ifndef _AFTERIMAGE_LIBPMEM_H
#define _AFTERIMAGE_LIBPMEM_H

#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PMEM_MAJOR_VERSION 1
#define PMEM_MINOR_VERSION 1

#define PMEM_FILE_CREATE 1
#define PMEM_FILE_EXCL 2
#define PMEM_FILE_SPARSE 4
#define PMEM_FILE_TMPFILE 8

#define PMEM_F_MEM_NODRAIN 1u
#define PMEM_F_MEM_NONTEMPORAL 2u
#define PMEM_F_MEM_TEMPORAL 4u
#define PMEM_F_MEM_WC 8u
#define PMEM_F_MEM_WB 16u
#define PMEM_F_MEM_NOFLUSH 32u

void *pmem_map_file(const char *, size_t, int, mode_t, size_t *, int *);
int pmem_unmap(void *, size_t);
int pmem_is_pmem(const void *, size_t), pmem_has_auto_flush(void), pmem_has_hw_drain(void);
const char *pmem_errormsg(void), *pmem_check_version(unsigned, unsigned);

void pmem_flush(const void *, size_t), pmem_drain(void), pmem_persist(const void *, size_t);
void pmem_deep_flush(const void *, size_t);
int pmem_deep_drain(const void *, size_t), pmem_deep_persist(const void *, size_t), pmem_msync(const void *, size_t);

void *pmem_memmove(void *, const void *, size_t, unsigned);
void *pmem_memmove_persist(void *, const void *, size_t), *pmem_memmove_nodrain(void *, const void *, size_t);
void *pmem_memcpy(void *, const void *, size_t, unsigned);
void *pmem_memcpy_persist(void *, const void *, size_t), *pmem_memcpy_nodrain(void *, const void *, size_t);
void *pmem_memset(void *, int, size_t, unsigned);
void *pmem_memset_persist(void *, int, size_t), *pmem_memset_nodrain(void *, int, size_t);

#ifdef __cplusplus
}
#endif

#endif
