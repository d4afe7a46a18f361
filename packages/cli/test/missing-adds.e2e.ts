/** The quick fix of `unlogged-store`. */
import { expect, test } from 'vitest';
import { writeProgram } from '../../../test-support/clang.js';
import { Cli } from '../../../test-support/cli.js';
import { interpretedOutput, nativeOutput } from '../../llvm/test/plain-runs.js';

const cli = new Cli();

const program = (body: string, helpers = '') => `#include <afterimage.h>
#include <libpmemobj.h>
#include <stdio.h>
#include <string.h>
TOID_DECLARE_ROOT(struct root);
struct root { long a, b, items[4]; unsigned flag : 1; char text[16]; PMEMoid oid; };
${helpers}
int main(void) {
  PMEMobjpool *pop = pmemobj_create("p", "", PMEMOBJ_MIN_POOL, 0600);
  if (pop == NULL) return 0;
  TOID(struct root) root = POBJ_ROOT(pop, struct root);
  struct root *r = D_RW(root);
  long *p = &r->b, n = 0;
  ${body}
  printf("%ld %ld %ld %ld %d %s", r->a, r->b, r->items[0], r->items[2], r->flag, r->text);
}
`;

const inTransaction = (...statements: string[]) => `TX_BEGIN(pop) {\n${statements.join('\n')}\n} TX_END`;

/** The titles of the fixes, one for each unlogged store. */
function fixesOf(text: string) {
  cli.write({ 'a.c': text });
  const { results } = JSON.parse(cli.run('check --format sarif a.c').stdout).runs[0];
  return results
    .filter(({ ruleId }) => ruleId === 'unlogged-store')
    .map(({ fixes }) => fixes?.[0].description.text.replace(/^Insert '(.*)'$/, '$1'));
}

async function expectRunsAsWithRealLibrary(text: string) {
  const path = writeProgram({ 'a.c': text });
  expect(await interpretedOutput(path)).toBe(nativeOutput(path));
}

test('is spelled as the store is', async () => {
  const fixes = {
    'D_RW(root)->a += 1;': 'TX_ADD_FIELD(root, a)',
    'if (n == 0) *p = 2;': 'TX_ADD_DIRECT(p)',
    'r->items[n++] = 3;': 'TX_ADD_FIELD_DIRECT(r, items[n])',
    'r->oid = pmemobj_tx_alloc(8, 0);': 'TX_ADD_FIELD_DIRECT(r, oid)',
    'strcpy(r->text, "hello");': 'pmemobj_tx_add_range_direct(r->text, strlen("hello") + 1)',
    'memset(&r->items[2], 1, 16);': 'pmemobj_tx_add_range_direct(&r->items[2], 16)',
    'r->flag = 1;': 'TX_ADD_DIRECT(r)',
  };
  const text = program(inTransaction(...Object.keys(fixes)));
  expect(fixesOf(text)).toEqual(Object.values(fixes));
  await expectRunsAsWithRealLibrary(text);
});

test('is not offered where the statement also runs outside a transaction', async () => {
  const body = `set(r);\n${inTransaction('set(r);', 'r->b = 1;')}`;
  const text = program(body, 'static void set(struct root *r) { r->a++; }');
  expect(new Set(fixesOf(text))).toEqual(new Set([undefined, 'TX_ADD_FIELD_DIRECT(r, b)']));
  await expectRunsAsWithRealLibrary(text);
});
