#include <pthread.h>

#include "pool.h"

struct root {
  long words[4];
  PMEMoid object;
  PMEMmutex mutex;
  PMEMrwlock rwlock;
};

static PMEMobjpool *pop;
static struct root *root;

static void show_root(void) {
  printf("%ld %ld %ld %ld, stage %d, error %d, ", root->words[0], root->words[1], root->words[2], root->words[3],
         pmemobj_tx_stage(), pmemobj_tx_errno());
  show_objects(pop);
}

static void on_stage(PMEMobjpool *pool, enum pobj_tx_stage stage, void *name) { printf("%s sees %d\n", (char *)name, stage); }

static void nested(int error) {
  TX_BEGIN_CB(pop, on_stage, "callback", TX_PARAM_MUTEX, &root->mutex, TX_PARAM_NONE) {
    TX_SET_DIRECT(root, words[0], root->words[0] + 1);
    TX_BEGIN_PARAM(pop, TX_PARAM_MUTEX, &root->mutex, TX_PARAM_RWLOCK, &root->rwlock) {
      pmemobj_tx_add_range_direct(root->words, 16);
      root->words[0] += 10, root->words[1] += 100;
      pmemobj_tx_zalloc(8, 1);
      if (error >= 0) pmemobj_tx_abort(error);
    } TX_ONCOMMIT {
      puts("inner commit");
    } TX_ONABORT {
      SHOW(root->words[1]);
    } TX_FINALLY {
      puts("inner finally");
    } TX_END
    SHOW(pmemobj_rwlock_tryrdlock(pop, &root->rwlock) != 0);
  } TX_ONCOMMIT {
    puts("outer commit");
  } TX_ONABORT {
    SHOW(errno);
  } TX_FINALLY {
    SHOW(pmemobj_mutex_trylock(pop, &root->mutex));
  } TX_END
  show_root();
}

static void failures(void) {
  long outside;
  TX_BEGIN(pop) {
    SHOW_ERROR(pmemobj_tx_xadd_range_direct(&outside, 8, POBJ_XADD_NO_ABORT));
    SHOW_ERROR(pmemobj_tx_xalloc(0, 1, POBJ_XALLOC_NO_ABORT).off);
    pmemobj_tx_set_failure_behavior(POBJ_TX_FAILURE_RETURN);
    pmemobj_tx_set_user_data(&outside);
    TX_BEGIN(pop) {
      SHOW_ERROR(pmemobj_tx_alloc(1ul << 30, 1).off);
      SHOW_ERROR(pmemobj_tx_strdup(NULL, 1).off);
      pmemobj_tx_set_failure_behavior(POBJ_TX_FAILURE_ABORT);
      SHOW(pmemobj_tx_get_user_data() == &outside);
    } TX_END
    SHOW(pmemobj_tx_get_failure_behavior());
    pmemobj_tx_set_failure_behavior(POBJ_TX_FAILURE_ABORT);
    TX_XADD_FIELD_DIRECT(root, words[2], POBJ_XADD_NO_SNAPSHOT);
    TX_ADD_FIELD_DIRECT(root, words[3]);
    root->words[2] = root->words[3] = 7;
    pmemobj_zalloc(pop, NULL, 8, 50);
    pmemobj_tx_add_range_direct(&outside, 8);
    puts("not reached");
  } TX_END
  show_root();
}

static void objects(int aborts) {
  struct pobj_action actions[2];
  pmemobj_reserve(pop, &actions[0], 8, 200);
  pmemobj_set_value(pop, &actions[1], (uint64_t *)&root->words[3], 9 + aborts);
  TX_BEGIN(pop) {
    pmemobj_tx_free(root->object);
    PMEMoid text = pmemobj_tx_strdup(aborts ? "lost" : "kept", 3);
    pmemobj_tx_free(pmemobj_tx_alloc(8, 1000));
    TX_SET_DIRECT(root, object, pmemobj_tx_zrealloc(text, 300, 4));
    SHOW(pmemobj_type_num(root->object) + ((char *)pmemobj_direct(root->object))[299]);
    pmemobj_tx_publish(actions, 2);
    show_root();
    if (aborts) pmemobj_tx_abort(0);
  } TX_END
  SHOW_TEXT((char *)pmemobj_direct(root->object));
  show_root();
}

static void without_macros(void) {
  SHOW(pmemobj_tx_begin(pop, NULL, TX_PARAM_CB, on_stage, "by hand", TX_PARAM_NONE));
  SHOW(pmemobj_tx_lock(TX_PARAM_MUTEX, &root->mutex));
  SHOW(pmemobj_tx_begin(pop, NULL, TX_PARAM_NONE));
  pmemobj_tx_abort(EIO);
  SHOW(pmemobj_tx_end());
  SHOW(pmemobj_tx_stage());
  SHOW(pmemobj_tx_end());
  show_root();
}

static void *add_one(void *unused) {
  TX_BEGIN_PARAM(pop, TX_PARAM_MUTEX, &root->mutex) {
    TX_SET_DIRECT(root, words[0], root->words[0] + 1);
    pmemobj_tx_free(root->object);
    TX_SET_DIRECT(root, object, pmemobj_tx_alloc(8, 6));
  } TX_END
  return NULL;
}

int main(void) {
  pop = pmemobj_create("pool", NULL, PMEMOBJ_MIN_POOL, 0600);
  root = pmemobj_direct(pmemobj_root(pop, sizeof *root));
  nested(-1), nested(0), nested(ENOSPC), failures(), objects(0), objects(1), without_macros();
  pthread_t threads[2];
  for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, add_one, NULL);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  show_root();
  pmemobj_close(pop);
}
