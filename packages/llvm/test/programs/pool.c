// One of each of libpmemobj's findings.
#include <afterimage.h>
#include <assert.h>
#include <libpmemobj.h>

struct root {
  long logged, padding[7], forgotten;
};

int main(void) {
  PMEMobjpool *pool = pmemobj_open("pool", "") ?: pmemobj_create("pool", "", PMEMOBJ_MIN_POOL, 0600);
  struct root *root = pmemobj_direct(pmemobj_root(pool, sizeof *root));
  assert(root->logged >= root->forgotten); // finds assertion: root->forgotten = 1
  if (afterimage_crashes() > 0) return 0;
  TX_BEGIN(pool) {
    pmemobj_tx_add_range_direct(root, 16);
    TX_SET_DIRECT(root, logged, 1); // finds redundant-log: 'root->logged' here, which it has added already
    root->forgotten = 1;            // finds unlogged-store: 'root->forgotten' has not been added
    pmemobj_tx_alloc(24, 0);        // finds leak: 24 bytes
  } TX_END
}
