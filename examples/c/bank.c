// Accounts on libpmemobj. Each change is a transaction, so no crash makes or loses money, even while recovery runs.
// afterimage: crashes = 2
#include <afterimage.h>
#include <assert.h>
#include <errno.h>
#include <libpmemobj.h>

POBJ_LAYOUT_BEGIN(bank);
POBJ_LAYOUT_ROOT(bank, struct bank);
POBJ_LAYOUT_TOID(bank, struct account);
POBJ_LAYOUT_END(bank);

struct account {
  TOID(struct account) next;
  int64_t balance;
};

struct bank {
  TOID(struct account) accounts;
  int64_t deposits;
};

static struct account *open_account(PMEMobjpool *pool, struct bank *bank, int64_t deposit) {
  TX_BEGIN(pool) {
    TOID(struct account) account = TX_NEW(struct account);
    D_RW(account)->next = bank->accounts;
    D_RW(account)->balance = deposit;
    TX_ADD_DIRECT(bank);
    bank->accounts = account;
    bank->deposits += deposit;
  } TX_END
  return D_RW(bank->accounts);
}

// Returns an error number if the money is not there.
static int transfer(PMEMobjpool *pool, struct account *from, struct account *to, int64_t amount) {
  TX_BEGIN(pool) {
    TX_ADD_FIELD_DIRECT(to, balance);
    to->balance += amount;
    TX_ADD_FIELD_DIRECT(from, balance);
    from->balance -= amount;
    if (from->balance < 0) pmemobj_tx_abort(EPERM);
  } TX_END
  return pmemobj_tx_errno();
}

int main(void) {
  PMEMobjpool *pool = pmemobj_open("bank.pool", POBJ_LAYOUT_NAME(bank));
  if (pool == NULL) pool = pmemobj_create("bank.pool", POBJ_LAYOUT_NAME(bank), PMEMOBJ_MIN_POOL, 0600);
  assert(pool != NULL);
  struct bank *bank = D_RW(POBJ_ROOT(pool, struct bank));

  if (afterimage_crashes() == 0) {
    struct account *first = open_account(pool, bank, 100), *second = open_account(pool, bank, 50);
    int allowed = transfer(pool, first, second, 70), refused = transfer(pool, first, second, 70);
    assert(allowed == 0 && refused == EPERM);
  }

  int64_t total = 0;
  for (const struct account *account = D_RO(bank->accounts); account != NULL; account = D_RO(account->next)) {
    assert(account->balance >= 0);
    total += account->balance;
  }
  assert(total == bank->deposits);
  pmemobj_close(pool);
  return 0;
}
