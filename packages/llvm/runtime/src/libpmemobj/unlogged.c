/* Stores of a transaction that it will neither undo nor make durable. */
#include "transaction.h"

static void suspect_store(uint64_t start, uint64_t end) {
  tx.unlogged = CONSTANT(struct range_list, start, end, {__ai_site()}, tx.unlogged);
}

static const struct range_list *without_range(const struct range_list *stores, uint64_t start, uint64_t end) {
  const struct range_list *rest = NULL;
  for (; stores != NULL; stores = stores->next) {
    if (stores->start < start) rest = CONSTANT(struct range_list, stores->start, smaller(stores->end, start), {stores->site}, rest);
    if (stores->end > end) rest = CONSTANT(struct range_list, stores->start > end ? stores->start : end, stores->end, {stores->site}, rest);
  }
  return rest;
}

/* A flush is enough, since the commit is a fence. */
static void watch_transaction(const char *address, size_t size, enum watched kind) {
  if (kind == WATCHED_FENCE || size == 0 || !holds_range(tx.pool, address, 0)) return;
  uint64_t start = address - tx.pool->base;
  if (kind == WATCHED_STORE) visit_uncovered(tx.ranges, start, start + size, suspect_store);
  else tx.unlogged = without_range(tx.unlogged, start / CACHE_LINE * CACHE_LINE, round_up(start + size, CACHE_LINE));
}

static void report_unlogged_stores(void) {
  __ai_watch(NULL);
  for (const struct range_list *store = tx.unlogged; store != NULL; store = store->next)
    __ai_advise(store->site, ADVICE_UNLOGGED, tx.pool->base + store->start, store->end - store->start);
  tx.unlogged = NULL;
}

static void exempt_from_logging(const struct pool *pool, const void *address, size_t size) {
  if (tx.stage == TX_STAGE_WORK && tx.pool == pool) cover_range((const char *)address - pool->base, size, POBJ_FLAG_NO_FLUSH);
}
