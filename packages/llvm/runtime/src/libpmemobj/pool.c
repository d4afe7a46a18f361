/* Pools, handles and the root object. */
#include "pool.h"

#include <stdlib.h>

#define UUID_BASE 0x6f626a706f6f6c00

int _pobj_cache_invalidate;
__thread struct _pobj_pcache _pobj_cached_pool;

static struct pool pools[MOST_CONTENTS];
/* A bit for each of them. */
static uint64_t open_pools, ever_opened;
static int pools_lock;
static _Thread_local const char *last_problem = "";

static int refuse(int error, const char *message) {
  last_problem = message;
  return __ai_error(error);
}

const char *pmemobj_errormsg(void) { return last_problem; }

static bool holds_range(const struct pool *pool, const void *address, size_t size) {
  size_t offset = (const char *)address - pool->base;
  return offset < POOL_RANGE && size <= pool->size;
}

static struct pool *pool_of_address(const void *address) {
  for (uint64_t open = open_pools; open != 0; open &= open - 1)
    if (holds_range(&pools[__builtin_ctzl(open)], address, 0)) return &pools[__builtin_ctzl(open)];
  return NULL;
}

static struct pool *pool_of_handle(const void *pop) {
  struct pool *pool = pool_of_address(pop);
  if (pool == NULL || pool->base != pop) __ai_fail(FAILURE_RUNTIME, "This uses a pool that is not open.");
  return pool;
}

static struct pool *pool_of_oid(PMEMoid oid) {
  struct pool *pool = &pools[oid.pool_uuid_lo % MOST_CONTENTS];
  return oid.off != 0 && pool->uuid == oid.pool_uuid_lo && pool->base != NULL ? pool : NULL;
}

static struct pool *pool_of_object(PMEMoid oid) {
  struct pool *pool = pool_of_oid(oid);
  if (pool == NULL) __ai_fail(FAILURE_RUNTIME, "This uses a handle that belongs to no open pool.");
  return pool;
}

static PMEMoid handle_of(const struct pool *pool, const struct object *object) {
  return object == NULL ? (PMEMoid){0} : (PMEMoid){pool->uuid, object->offset};
}

void *pmemobj_direct(PMEMoid oid) {
  struct pool *pool = pool_of_oid(oid);
  return pool == NULL ? NULL : pool->base + oid.off;
}

PMEMoid pmemobj_oid(const void *address) {
  struct pool *pool = pool_of_address(address);
  return pool == NULL ? (PMEMoid){0} : (PMEMoid){pool->uuid, (const char *)address - pool->base};
}

PMEMobjpool *pmemobj_pool_by_oid(PMEMoid oid) {
  struct pool *pool = pool_of_oid(oid);
  return pool == NULL ? NULL : (PMEMobjpool *)pool->base;
}

PMEMobjpool *pmemobj_pool_by_ptr(const void *address) {
  struct pool *pool = pool_of_address(address);
  return pool == NULL ? NULL : (PMEMobjpool *)pool->base;
}

/* With several pools, one may hold the handles of another's objects. */
static void look_for_leaks(void) {
  bool is_only_pool = open_pools != 0 && (ever_opened & (ever_opened - 1)) == 0;
  if (is_only_pool && afterimage_crashes() > 0 && !__ai_iterates_objects()) step_find_leaks(&pools[__builtin_ctzl(open_pools)]);
}

static PMEMobjpool *open_file_as_pool(int file) {
  int content = __ai_content_of(file);
  struct pool *pool = &pools[content];
  struct pool_record *records = __ai_region(REGION_POOLS, MOST_CONTENTS * sizeof *records);
  __ai_lock(&pools_lock);
  bool is_open = pool->base != NULL;
  if (!is_open) {
    if (ever_opened == 0) atexit(look_for_leaks);
    *pool = (struct pool){__ai_map_pool(content), UUID_BASE + content, __ai_length_of(file), pool->openings + 1, &records[content]};
    open_pools |= 1ul << content;
    ever_opened |= open_pools;
  }
  __ai_unlock(&pools_lock);
  if (is_open) return refuse(EWOULDBLOCK, "the pool is open already"), NULL;
  recover_pool(pool);
  return (PMEMobjpool *)pool->base;
}

/* The label of a pool's file is its layout. */
static int create_pool_file(const char *path, const char *layout, size_t size) {
  if (strlen(layout) >= PMEMOBJ_MAX_LAYOUT) return refuse(EINVAL, "the layout is too long");
  const char *label = __ai_constant(layout, strlen(layout) + 1);
  if (size > 0 && __ai_find_file(path) >= 0) return refuse(EEXIST, "the file exists");
  int file = size > 0 ? 0 : __ai_find_file(path);
  if (file < 0) return refuse(ENOENT, "there is no such file");
  if ((size > 0 ? size : __ai_length_of(file)) < PMEMOBJ_MIN_POOL) return refuse(EINVAL, "the pool is too small");
  if (size > 0) return __ai_create_file(path, size, label);
  if (__ai_label_of(file) != NULL) return refuse(EEXIST, "the file is not empty");
  __ai_set_label(file, label);
  return file;
}

PMEMobjpool *pmemobj_create(const char *path, const char *layout, size_t size, mode_t mode) {
  int error = errno, file = create_pool_file(path, layout == NULL ? "" : layout, size);
  if (file < 0) return NULL;
  errno = error;
  return open_file_as_pool(file);
}

static int find_pool_file(const char *path, const char *layout) {
  int file = __ai_find_file(path);
  if (file < 0) return refuse(ENOENT, "there is no such file");
  const char *label = __ai_label_of(file);
  if (label == NULL) return refuse(EINVAL, "the file holds no pool");
  return layout == NULL || strcmp(layout, label) == 0 ? file : refuse(EINVAL, "the pool has another layout");
}

PMEMobjpool *pmemobj_open(const char *path, const char *layout) {
  int file = find_pool_file(path, layout);
  return file < 0 ? NULL : open_file_as_pool(file);
}

int pmemobj_check(const char *path, const char *layout) {
  int file = find_pool_file(path, layout);
  if (file < 0) return -1;
  return pools[__ai_content_of(file)].base == NULL ? 1 : refuse(EWOULDBLOCK, "the pool is open");
}

void pmemobj_close(PMEMobjpool *pop) {
  struct pool *pool = pool_of_handle(pop);
  look_for_leaks();
  __ai_lock(&pools_lock);
  __ai_unmap(pool->base);
  pool->base = NULL;
  open_pools &= ~(1ul << (pool - pools));
  _pobj_cache_invalidate++;
  __ai_unlock(&pools_lock);
}

/* The root moves when it grows. */
static const struct object *grow_root(struct pool *pool, size_t size, pmemobj_constr constructor, void *argument) {
  const struct object *old = LOAD(pool->record->root);
  if (old != NULL && old->size >= size) return old;
  const struct object *root = reserve_object(pool, size, POBJ_ROOT_TYPE_NUM, constructor == NULL ? POBJ_FLAG_ZERO : 0);
  if (root == NULL) return NULL;
  if (old != NULL) copy_contents(pool, root, old);
  if (constructor != NULL && constructor((PMEMobjpool *)pool->base, pool->base + root->offset, argument) != 0)
    return refuse(ECANCELED, "the constructor failed"), NULL;
  STORE(pool->record->root, root);
  return root;
}

PMEMoid pmemobj_root_construct(PMEMobjpool *pop, size_t size, pmemobj_constr constructor, void *argument) {
  struct pool *pool = pool_of_handle(pop);
  const struct object *root = LOAD(pool->record->root);
  if (root == NULL || root->size < size) {
    __ai_lock(&pool->root_lock);
    root = grow_root(pool, size, constructor, argument);
    __ai_unlock(&pool->root_lock);
  }
  return handle_of(pool, root);
}

PMEMoid pmemobj_root(PMEMobjpool *pop, size_t size) { return pmemobj_root_construct(pop, size, NULL, NULL); }

size_t pmemobj_root_size(PMEMobjpool *pop) {
  const struct object *root = LOAD(pool_of_handle(pop)->record->root);
  return root == NULL ? 0 : root->size;
}

void pmemobj_set_user_data(PMEMobjpool *pop, void *data) { pool_of_handle(pop)->user_data = data; }

void *pmemobj_get_user_data(PMEMobjpool *pop) { return pool_of_handle(pop)->user_data; }

const char *pmemobj_check_version(unsigned major, unsigned minor) {
  return major == PMEMOBJ_MAJOR_VERSION && minor <= PMEMOBJ_MINOR_VERSION ? NULL : "libpmemobj version mismatch";
}

/* The library here has no volatile memory that the program could see. */
void pmemobj_set_funcs(void *(*allocate)(size_t), void (*release)(void *), void *(*resize)(void *, size_t),
                       char *(*duplicate)(const char *)) {}

void _pobj_debug_notice(const char *function, const char *file, int line) {}
