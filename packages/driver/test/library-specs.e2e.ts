import { expect, test } from 'vitest';
import { checkFile, compileFile, writeProgram } from '../../../test-support/clang.js';

const counter = (spec: string, flush: string): string =>
  writeProgram({
    'counter.c': `// afterimage: spec = ${spec}
#include <afterimage.h>
#include <libpmem.h>
static int *count;
int increment(void) { int old = (*count)++; ${flush} return old; }
int current(void) { return *count; }
int main(void) {
  count = afterimage_root(sizeof *count);
  if (afterimage_crashes() == 0) increment(); else current();
}
`,
  });

test('a spec of the library judges C functions, at the option that names it', async () => {
  const verdictOf = async (flush: string) => (await checkFile(counter('std/counter', flush))).properties[0];
  expect(await verdictOf('pmem_persist(count, sizeof *count);')).toMatchObject({ name: 'counter', holds: true });
  expect(await verdictOf('')).toMatchObject({ holds: false, span: { file: 0, line: 1 } });
});

test('a module that the library lacks is refused there', async () => {
  const { errors } = await compileFile(counter('std/tree', ''));
  expect(errors).toMatchObject([{ span: { line: 1 }, message: expect.stringContaining("'std/counter'") }]);
});
