/* The stages of a transaction. */
#include "transaction.h"

static struct pool *working_pool(void) {
  if (tx.stage != TX_STAGE_WORK) __ai_fail(FAILURE_RUNTIME, "This needs a transaction in TX_STAGE_WORK, and there is none.");
  return tx.pool;
}

static void require_transaction(void) {
  if (tx.level == NULL) __ai_fail(FAILURE_RUNTIME, "This needs an open transaction, and there is none.");
}

static bool is_outermost(void) { return tx.level->outer == NULL; }

static void call_back(void) {
  if (tx.callback != NULL && is_outermost()) tx.callback((PMEMobjpool *)tx.pool->base, tx.stage, tx.callback_argument);
}

static void enter_stage(enum pobj_tx_stage stage) {
  tx.stage = stage;
  call_back();
}

void pmemobj_tx_abort(int error) {
  struct pool *pool = working_pool();
  if (is_outermost()) {
    report_unlogged_stores();
    step_abort(pool);
  }
  errno = tx.error = error == 0 ? ECANCELED : error;
  enter_stage(TX_STAGE_ONABORT);
  if (tx.level->environment != NULL) longjmp(tx.level->environment, tx.error);
}

static int fail_in_transaction(int error, const char *message, uint64_t flags) {
  refuse(error, message);
  if (!(flags & POBJ_FLAG_TX_NO_ABORT) && tx.level->failure_behavior == POBJ_TX_FAILURE_ABORT) pmemobj_tx_abort(error);
  return errno = error;
}

static int take_lock(enum pobj_tx_param kind, void *lock) {
  PMEMobjpool *pop = (PMEMobjpool *)tx.pool->base;
  for (const struct lock_list *held = tx.locks; held != NULL; held = held->next)
    if (held->lock == lock) return 0;
  if (kind != TX_PARAM_MUTEX && kind != TX_PARAM_RWLOCK) return EINVAL;
  tx.locks = CONSTANT(struct lock_list, kind, lock, tx.locks);
  return kind == TX_PARAM_MUTEX ? pmemobj_mutex_lock(pop, lock) : pmemobj_rwlock_wrlock(pop, lock);
}

int pmemobj_tx_xlock(enum pobj_tx_param kind, void *lock, uint64_t flags) {
  working_pool();
  int error = flags & ~POBJ_XLOCK_VALID_FLAGS ? EINVAL : take_lock(kind, lock);
  return error == 0 ? 0 : fail_in_transaction(error, "the lock cannot be taken", flags);
}

int pmemobj_tx_lock(enum pobj_tx_param kind, void *lock) { return pmemobj_tx_xlock(kind, lock, POBJ_XLOCK_NO_ABORT); }

static void set_callback(pmemobj_tx_callback callback, void *argument) {
  if (tx.callback != NULL && (tx.callback != callback || tx.callback_argument != argument))
    __ai_fail(FAILURE_RUNTIME, "This gives a transaction a second callback.");
  tx.callback = callback;
  tx.callback_argument = argument;
}

/* A step needs an access to be seen. */
STEP void step_begin(struct pool *pool) { own_lane(pool); }

int pmemobj_tx_begin(PMEMobjpool *pop, jmp_buf environment, ...) {
  struct pool *pool = pool_of_handle(pop);
  if (tx.level == NULL) {
    tx = (struct transaction){TX_STAGE_WORK, .pool = pool};
    step_begin(pool);
    __ai_watch(watch_transaction);
  } else if (tx.stage != TX_STAGE_WORK) {
    __ai_fail(FAILURE_RUNTIME, "This begins a transaction while another one is ending.");
  } else if (tx.pool != pool) {
    return fail_in_transaction(EINVAL, "a nested transaction must be on the same pool", 0);
  }
  tx.level = CONSTANT(struct level, environment, tx.level == NULL ? POBJ_TX_FAILURE_ABORT : tx.level->failure_behavior, tx.level);

  va_list parameters;
  va_start(parameters, environment);
  int error = 0;
  for (enum pobj_tx_param kind; error == 0 && (kind = va_arg(parameters, int)) != TX_PARAM_NONE;) {
    void *value = va_arg(parameters, void *);
    if (kind == TX_PARAM_CB) set_callback(value, va_arg(parameters, void *));
    else error = take_lock(kind, value);
  }
  va_end(parameters);
  if (error != 0) pmemobj_tx_abort(error);
  return error;
}

STEP void step_commit(struct pool *pool) {
  for (const struct range_list *range = tx.ranges; range != NULL; range = range->next)
    if (!(range->flags & POBJ_FLAG_NO_FLUSH)) __ai_flush(pool->base + range->start, range->end - range->start);
  SFENCE();
  publish_change(pool, &tx.change, NULL);
  // So that no non-temporal store passes the commit point.
  SFENCE();
}

void pmemobj_tx_commit(void) {
  struct pool *pool = working_pool();
  call_back();
  if (is_outermost()) {
    report_unlogged_stores();
    step_commit(pool);
  }
  enter_stage(TX_STAGE_ONCOMMIT);
}

void pmemobj_tx_process(void) {
  require_transaction();
  if (tx.stage == TX_STAGE_WORK) pmemobj_tx_commit();
  else if (tx.stage == TX_STAGE_ONCOMMIT || tx.stage == TX_STAGE_ONABORT) enter_stage(TX_STAGE_FINALLY);
  else tx.stage = TX_STAGE_NONE;
}

static int end_outermost(void) {
  struct transaction ended = tx;
  PMEMobjpool *pop = (PMEMobjpool *)tx.pool->base;
  tx = (struct transaction){TX_STAGE_NONE, ended.error};
  for (const struct lock_list *held = ended.locks; held != NULL; held = held->next) {
    if (held->kind == TX_PARAM_MUTEX) pmemobj_mutex_unlock(pop, held->lock);
    else pmemobj_rwlock_unlock(pop, held->lock);
  }
  if (ended.callback != NULL) ended.callback(pop, TX_STAGE_NONE, ended.callback_argument);
  return ended.error;
}

int pmemobj_tx_end(void) {
  require_transaction();
  if (tx.stage == TX_STAGE_WORK) __ai_fail(FAILURE_RUNTIME, "This ends a transaction that has neither committed nor aborted.");
  if (tx.stage == TX_STAGE_ONCOMMIT || tx.stage == TX_STAGE_ONABORT) enter_stage(TX_STAGE_FINALLY);
  if (is_outermost()) return end_outermost();
  tx.level = tx.level->outer;
  tx.stage = TX_STAGE_WORK;
  if (tx.error != 0) pmemobj_tx_abort(tx.error);
  return tx.error;
}

enum pobj_tx_stage pmemobj_tx_stage(void) { return tx.stage; }

int pmemobj_tx_errno(void) { return tx.error; }

void pmemobj_tx_set_user_data(void *data) {
  require_transaction();
  tx.user_data = data;
}

void *pmemobj_tx_get_user_data(void) {
  require_transaction();
  return tx.user_data;
}

void pmemobj_tx_set_failure_behavior(enum pobj_tx_failure_behavior behavior) {
  working_pool();
  tx.level = CONSTANT(struct level, tx.level->environment, behavior, tx.level->outer);
}

enum pobj_tx_failure_behavior pmemobj_tx_get_failure_behavior(void) {
  working_pool();
  return tx.level->failure_behavior;
}
