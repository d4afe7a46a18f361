#pragma once

#include "pool.h"

struct range_list {
  uint64_t start, end;
  union {
    /* POBJ_FLAG_NO_FLUSH, and RANGE_IS_NEW. */
    uint64_t flags;
    /* Of a store. */
    long site;
  };
  const struct range_list *next;
};

#define RANGE_IS_NEW (1ul << 63)

struct lock_list {
  uint64_t kind;
  void *lock;
  const struct lock_list *next;
};

/* One level of nesting. */
struct level {
  void *environment;
  uint64_t failure_behavior;
  const struct level *outer;
};

struct transaction {
  enum pobj_tx_stage stage;
  int error;
  struct pool *pool;
  const struct level *level;
  /* The added ranges and the new objects. */
  const struct range_list *ranges;
  /* Stores outside them that have not been flushed. */
  const struct range_list *unlogged;
  const struct write_list *undo;
  struct change change;
  const struct lock_list *locks;
  pmemobj_tx_callback callback;
  void *callback_argument, *user_data;
};

static _Thread_local struct transaction tx;

/* The pool of the transaction, which must be in TX_STAGE_WORK. */
static struct pool *working_pool(void);

/* Aborts, unless the flags or the transaction say not to. Returns the error. */
static int fail_in_transaction(int error, const char *message, uint64_t flags);

/* Visits the parts of a range that none of `ranges` covers, and tells whether there were any. */
static bool visit_uncovered(const struct range_list *ranges, uint64_t start, uint64_t end, void (*visit)(uint64_t start, uint64_t end));

static void cover_range(uint64_t start, size_t size, uint64_t flags);
static void watch_transaction(const char *address, size_t size, enum watched kind);
static void report_unlogged_stores(void);
