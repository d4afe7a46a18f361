/*
 * libpmemobj, as its manual promises and no better.
 *
 * The library's own logs and allocator are trusted, so they are not laid out in the pool. They are immutable values, and
 * one word of ghost memory for each thread, its lane, names the current one. Each step of the library is then a single
 * store, and a crash finds the state before it or after it.
 */
#pragma once

#define PMEMOBJ_DIRECT_NON_INLINE
#include <errno.h>
#include <libpmemobj.h>
#include <string.h>

#include "../runtime.h"

/* A copy that never changes and outlives the run. Equal bytes get the same address. */
const void *__ai_constant(const void *bytes, size_t size);
#define CONSTANT(type, ...) ((const type *)__ai_constant(&(type){__VA_ARGS__}, sizeof(type)))

/* A pool's address range. At first it holds zeros, and poison where an offset has the bit POISONED. */
char *__ai_map_pool(int content);
#define POISONED (1ul << 31)
#define POOL_RANGE (256ul << 30)

/* Calls the hook just before each of this thread's stores to persistent memory, flushes and fences. NULL is none. */
enum watched { WATCHED_STORE, WATCHED_FLUSH, WATCHED_FENCE };
void __ai_watch(void (*hook)(const char *address, size_t size, enum watched kind));

/* The user's innermost call or store, as a place for a finding that does not end the run. */
long __ai_site(void);
enum advice { ADVICE_UNLOGGED, ADVICE_ADDED_AGAIN, ADVICE_ADDED_NEW, ADVICE_LEAK };
void __ai_advise(long site, enum advice kind, const void *address, size_t size);

/* A witness shows all that such a function does as one step, which the interpreter knows by the function's name. */
#define STEP __attribute__((noinline, used)) static

/* Tells witnesses that what lies there is no part of the object before it. */
void __ai_start_object(const void *address);

/* Whether the program calls pmemobj_first anywhere. */
int __ai_iterates_objects(void);

enum { LANES = 16, HEADER_SIZE = 16, MOST_CLASSES = 255 };

enum object_state { OBJECT_LIVE, OBJECT_FREED };

struct object {
  uint64_t offset, size, type, state;
  /* Where it was allocated. */
  long site;
};

struct object_list {
  const struct object *object;
  const struct object_list *next;
};

/* A treap by offset. No offset is used twice, so an object is freed if any lane's heap says so. */
struct heap {
  const struct object *object;
  const struct heap *child[2];
};

/* The newest first. */
struct write_list {
  uint64_t offset, size;
  const char *bytes;
  const struct write_list *next;
};

/* What one thread has committed, and what recovery must write if it stops now. */
struct lane {
  const struct heap *heap;
  const struct write_list *undo, *redo;
};

/* In ghost memory. */
struct pool_record {
  const struct object *root;
  const struct lane *lanes[LANES];
};

/* A pool while it is open. */
struct pool {
  char *base;
  uint64_t uuid, size, openings;
  struct pool_record *record;
  void *user_data;
  int root_lock;
  struct pobj_alloc_class_desc *classes;
};

/* Changes that take effect together. */
struct change {
  const struct object_list *objects;
  const struct write_list *writes;
};

static int refuse(int error, const char *message);
static struct pool *pool_of_handle(const void *pop);
static struct pool *pool_of_oid(PMEMoid oid);
static struct pool *pool_of_object(PMEMoid oid);
static bool holds_range(const struct pool *pool, const void *address, size_t size);
static PMEMoid handle_of(const struct pool *pool, const struct object *object);

static const struct object *reserve_object(struct pool *pool, size_t size, uint64_t type, uint64_t flags);
static const struct object *known_object(const struct pool *pool, uint64_t offset);
/* The live ones by offset, in a block for `__ai_free`. */
static const struct object **list_objects(const struct pool *pool, size_t *count);
static const struct object *freed_copy(const struct pool *pool, const struct object_list *pending, uint64_t offset);
static const struct heap *heap_with(const struct heap *heap, const struct object_list *objects);
static void copy_contents(struct pool *pool, const struct object *to, const struct object *from);

static int lane_number(void);
static struct lane own_lane(const struct pool *pool);
static void change_object(struct change *change, const struct object *object);
static const struct write_list *with_write(const struct write_list *writes, uint64_t offset, const void *bytes, size_t size);
static void log_undo(struct pool *pool, const struct write_list *undo);
static void publish_change(struct pool *pool, const struct change *change, const struct write_list *undo);
STEP void step_abort(struct pool *pool);
static void recover_pool(struct pool *pool);

STEP void step_find_leaks(const struct pool *pool);
static void exempt_from_logging(const struct pool *pool, const void *address, size_t size);
static void *volatile_twin(const struct pool *pool, const void *address);

STEP void step_publish(struct pool *pool, const struct change *change);
static void take_actions(struct pool *pool, struct change *change, struct pobj_action *actions, size_t count);
static const struct object *construct_object(struct pool *pool, size_t size, uint64_t type, uint64_t flags,
                                             pmemobj_constr constructor, void *argument);
