/** `check --part` and `merge` on C, each in a process and a folder of its own. */
import { expect, test } from 'vitest';
import { Cli } from '../../../test-support/cli.js';

const cli = new Cli();

const LOG = `#include <afterimage.h>
#include <assert.h>
#include <libpmem.h>
#include "size.h"
struct log { long length; _Alignas(64) long entries[SIZE]; };
int main(void) {
  struct log *log = afterimage_root(sizeof *log);
  for (long i = 0; i < log->length; i++) assert(log->entries[i] == i + 1);
  for (long i = 0; i < SIZE && afterimage_crashes() == 0; i++) {
    log->entries[i] = i + 1;
    if (i != FORGOTTEN) pmem_persist(&log->entries[i], sizeof(long));
    log->length = i + 1;
    pmem_persist(&log->length, sizeof(long));
  }
}
`;

function split(forgotten: number) {
  for (const folder of ['1', 'part-2', 'merge'])
    cli.write({ [`${folder}/log.c`]: LOG, [`${folder}/size.h`]: '#define SIZE 6\n' });
  const flags = `-D FORGOTTEN=${forgotten}`;
  const statuses = ['1', 'part-2'].map(
    (folder, index) => cli.run(`check ${folder}/log.c ${flags} --part ${index + 1}/2 -o ${index + 1}.json`).status,
  );
  return { statuses, merge: (more = '') => cli.run(`merge merge/log.c 1.json 2.json ${flags}${more}`) };
}

test('only the merge says that a program holds, and only of the same program', () => {
  const { statuses, merge } = split(-1);
  expect([...statuses, merge().status]).toEqual([3, 3, 0]);
  cli.write({ 'merge/size.h': '#define SIZE 7\n' });
  const { status, stdout, stderr } = merge();
  expect([status, stdout + stderr]).toEqual([2, expect.stringContaining('is from another program')]);
});

test("one part's error has its witness after the merge, and its repair", () => {
  const { statuses, merge } = split(5);
  expect(statuses).toEqual([3, 1]);
  expect(merge(' --verdicts-only').stdout).toMatch(/log->entries\[5\] := 6 +LOST/);
  expect(merge().stdout).toContain('fix: Insert');
});
