/* What a transaction can do: add ranges, allocate, free and publish. */
#include "transaction.h"

size_t wcslen(const wchar_t *text);

static void cover_range(uint64_t start, size_t size, uint64_t flags) {
  tx.ranges = CONSTANT(struct range_list, start, start + size, {flags & (POBJ_FLAG_NO_FLUSH | RANGE_IS_NEW)}, tx.ranges);
}

static bool visit_uncovered(const struct range_list *range, uint64_t start, uint64_t end, void (*visit)(uint64_t, uint64_t)) {
  if (start >= end) return false;
  while (range != NULL && (range->end <= start || range->start >= end)) range = range->next;
  if (range == NULL) return visit(start, end), true;
  bool before = visit_uncovered(range->next, start, range->start, visit);
  return visit_uncovered(range->next, range->end, end, visit) || before;
}

static void take_snapshot(uint64_t start, uint64_t end) { tx.undo = with_write(tx.undo, start, tx.pool->base + start, end - start); }

static void take_no_snapshot(uint64_t start, uint64_t end) {}

/* The first snapshot of a byte counts. Tells whether any was new. */
STEP bool step_add(uint64_t start, uint64_t end, uint64_t flags) {
  const struct write_list *undo = tx.undo;
  bool is_needed = visit_uncovered(tx.ranges, start, end, flags & POBJ_XADD_NO_SNAPSHOT ? take_no_snapshot : take_snapshot);
  if (tx.undo != undo) log_undo(tx.pool, tx.undo);
  return is_needed;
}

/* The flags of all the ranges that this one meets. */
static uint64_t flags_around(uint64_t start, uint64_t end) {
  uint64_t flags = 0;
  for (const struct range_list *range = tx.ranges; range != NULL; range = range->next)
    if (range->start < end && start < range->end) flags |= range->flags;
  return flags;
}

int pmemobj_tx_xadd_range_direct(const void *address, size_t size, uint64_t flags) {
  struct pool *pool = working_pool();
  if (flags & ~POBJ_XADD_VALID_FLAGS) return fail_in_transaction(EINVAL, "unknown flags", flags);
  if (!holds_range(pool, address, size)) return fail_in_transaction(EINVAL, "the range is outside the pool", flags);
  if (size == 0) return 0;
  uint64_t start = (const char *)address - pool->base;
  bool is_needed = step_add(start, start + size, flags);
  uint64_t met = is_needed ? 0 : flags_around(start, start + size);
  if (is_needed || met & ~flags & POBJ_FLAG_NO_FLUSH) cover_range(start, size, flags);
  else __ai_advise(__ai_site(), met & RANGE_IS_NEW ? ADVICE_ADDED_NEW : ADVICE_ADDED_AGAIN, address, size);
  return 0;
}

int pmemobj_tx_add_range_direct(const void *address, size_t size) { return pmemobj_tx_xadd_range_direct(address, size, 0); }

int pmemobj_tx_xadd_range(PMEMoid oid, uint64_t offset, size_t size, uint64_t flags) {
  struct pool *pool = working_pool();
  if (pool_of_oid(oid) != pool) return fail_in_transaction(EINVAL, "the object is not in the pool", flags);
  return pmemobj_tx_xadd_range_direct(pool->base + oid.off + offset, size, flags);
}

int pmemobj_tx_add_range(PMEMoid oid, uint64_t offset, size_t size) { return pmemobj_tx_xadd_range(oid, offset, size, 0); }

PMEMoid pmemobj_tx_xalloc(size_t size, uint64_t type, uint64_t flags) {
  struct pool *pool = working_pool();
  if (flags & ~POBJ_TX_XALLOC_VALID_FLAGS) return fail_in_transaction(EINVAL, "unknown flags", flags), OID_NULL;
  const struct object *object = reserve_object(pool, size, type, flags);
  if (object == NULL) return fail_in_transaction(errno, pmemobj_errormsg(), flags), OID_NULL;
  change_object(&tx.change, object);
  cover_range(object->offset, size, flags | RANGE_IS_NEW);
  return handle_of(pool, object);
}

PMEMoid pmemobj_tx_alloc(size_t size, uint64_t type) { return pmemobj_tx_xalloc(size, type, 0); }

PMEMoid pmemobj_tx_zalloc(size_t size, uint64_t type) { return pmemobj_tx_xalloc(size, type, POBJ_XALLOC_ZERO); }

int pmemobj_tx_xfree(PMEMoid oid, uint64_t flags) {
  struct pool *pool = working_pool();
  if (flags & ~POBJ_XFREE_VALID_FLAGS) return fail_in_transaction(EINVAL, "unknown flags", flags);
  if (OID_IS_NULL(oid)) return 0;
  if (pool_of_oid(oid) != pool) return fail_in_transaction(EINVAL, "the object is not in the pool", flags);
  change_object(&tx.change, freed_copy(pool, tx.change.objects, oid.off));
  return 0;
}

int pmemobj_tx_free(PMEMoid oid) { return pmemobj_tx_xfree(oid, 0); }

/* The object has `size` bytes, and starts with the `given` ones. */
static PMEMoid allocate_copy(const void *bytes, size_t given, size_t size, uint64_t type, uint64_t flags) {
  PMEMoid copy = pmemobj_tx_xalloc(size, type, flags);
  if (!OID_IS_NULL(copy)) memcpy(pmemobj_direct(copy), bytes, smaller(given, size));
  return copy;
}

static PMEMoid move_object(PMEMoid old, size_t size, uint64_t type, uint64_t flags) {
  if (OID_IS_NULL(old)) return pmemobj_tx_xalloc(size, type, flags);
  if (size == 0) return pmemobj_tx_free(old) == 0 ? OID_NULL : old;
  PMEMoid moved = allocate_copy(pmemobj_direct(old), pmemobj_alloc_usable_size(old), size, type, flags);
  if (!OID_IS_NULL(moved)) pmemobj_tx_free(old);
  return moved;
}

PMEMoid pmemobj_tx_realloc(PMEMoid oid, size_t size, uint64_t type) { return move_object(oid, size, type, 0); }

PMEMoid pmemobj_tx_zrealloc(PMEMoid oid, size_t size, uint64_t type) { return move_object(oid, size, type, POBJ_XALLOC_ZERO); }

PMEMoid pmemobj_tx_xstrdup(const char *text, uint64_t type, uint64_t flags) {
  size_t size = text == NULL ? 0 : strlen(text) + 1;
  return allocate_copy(text, size, size, type, flags);
}

PMEMoid pmemobj_tx_xwcsdup(const wchar_t *text, uint64_t type, uint64_t flags) {
  size_t size = text == NULL ? 0 : (wcslen(text) + 1) * sizeof *text;
  return allocate_copy(text, size, size, type, flags);
}

PMEMoid pmemobj_tx_strdup(const char *text, uint64_t type) { return pmemobj_tx_xstrdup(text, type, 0); }

PMEMoid pmemobj_tx_wcsdup(const wchar_t *text, uint64_t type) { return pmemobj_tx_xwcsdup(text, type, 0); }

/* What was stored in a reserved object is still the program's to persist. */
int pmemobj_tx_xpublish(struct pobj_action *actions, size_t count, uint64_t flags) {
  struct pool *pool = working_pool();
  if (flags & ~POBJ_XPUBLISH_VALID_FLAGS) return fail_in_transaction(EINVAL, "unknown flags", flags);
  take_actions(pool, &tx.change, actions, count);
  return 0;
}

int pmemobj_tx_publish(struct pobj_action *actions, size_t count) { return pmemobj_tx_xpublish(actions, count, 0); }

/* The logs here never run out of room, so a buffer for them is not used. */
int pmemobj_tx_xlog_append_buffer(enum pobj_log_type type, void *address, size_t size, uint64_t flags) {
  bool is_valid = holds_range(working_pool(), address, size) && !(flags & ~POBJ_XLOG_APPEND_BUFFER_VALID_FLAGS);
  return is_valid ? 0 : fail_in_transaction(EINVAL, "the buffer is outside the pool, or the flags are unknown", flags);
}

int pmemobj_tx_log_append_buffer(enum pobj_log_type type, void *address, size_t size) {
  return pmemobj_tx_xlog_append_buffer(type, address, size, 0);
}

int pmemobj_tx_log_auto_alloc(enum pobj_log_type type, int is_on) {
  working_pool();
  if (!is_on) __ai_fail(FAILURE_UNSUPPORTED, "pmemobj_tx_log_auto_alloc, to turn it off");
  return 0;
}

size_t pmemobj_tx_log_snapshots_max_size(size_t *sizes, size_t count) {
  size_t total = 2 * CACHE_LINE;
  for (size_t i = 0; i < count; i++)
    if (__builtin_add_overflow(total, sizes[i], &total) || __builtin_add_overflow(total, 2 * CACHE_LINE, &total))
      return refuse(ERANGE, "the log would be too large");
  return total;
}

size_t pmemobj_tx_log_intents_max_size(size_t count) {
  return count > SIZE_MAX / CACHE_LINE - 2 ? (size_t)refuse(ERANGE, "the log would be too large") : (count + 2) * CACHE_LINE;
}
