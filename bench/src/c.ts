/** The targets for C and C++. But against GenMC, clang's own time is left out. */
import { readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { checkC } from './c-checks.js';
import { againstGenmc } from './peers.js';
import type { Constants } from './product.js';
import { against, atMost, duration, provided, type Result, type Setting, skipped } from './result.js';
import { isOnPath } from './timing.js';

/** A row for a program that is not ours. `file` is relative to the list. Without `atMost`, it need only complete. */
interface OutsideRow {
  work: string;
  file: string;
  defines?: Constants;
  atMost?: number;
  megabytes?: number;
}

const OUTSIDE_LIST = 'AFTERIMAGE_BENCH_C';

export function* c(setting: Setting): Iterable<Result> {
  if (!isOnPath('clang')) return yield skipped('C and C++', 'clang on PATH');
  const log = checkC(setting, join('examples', 'c', 'log.c'));
  yield atMost(
    'a log in C, with its bug, against a trivial check',
    against(log.milliseconds, log.trivial),
    log.milliseconds / log.trivial,
    2,
  );

  const [small, large] = [1, 1024].map((MEGABYTES) =>
    checkC(setting, join('bench', 'programs', 'pool.c'), { MEGABYTES }),
  );
  const time = large.milliseconds / large.trivial / (small.milliseconds / small.trivial);
  const holds = small.clean && large.clean;
  yield provided(
    atMost('a pool of 1 GB against one of 1 MB, time', against(large.milliseconds, small.milliseconds), time, 1.1),
    'holds',
    holds,
  );
  const sizes = `${large.megabytes.toFixed(0)} MB against ${small.megabytes.toFixed(0)} MB`;
  yield atMost('a pool of 1 GB against one of 1 MB, memory', sizes, large.megabytes / small.megabytes, 1.1);

  const list = process.env[OUTSIDE_LIST];
  if (list === undefined) return yield skipped("other people's C and C++", `a list of harnesses in ${OUTSIDE_LIST}`);
  for (const row of JSON.parse(readFileSync(list, 'utf8')) as OutsideRow[]) {
    const { milliseconds, trivial, megabytes, states, clean } = checkC(
      setting,
      resolve(dirname(list), row.file),
      row.defines,
    );
    const measured = `${duration(milliseconds)}, ${megabytes.toFixed(0)} MB, ${states.toLocaleString('en-US')} states`;
    const ratio = milliseconds / trivial;
    const timed =
      row.atMost === undefined ? { work: row.work, measured, ratio } : atMost(row.work, measured, ratio, row.atMost);
    const sized =
      row.megabytes === undefined ? timed : provided(timed, `in ${row.megabytes} MB`, megabytes <= row.megabytes);
    yield provided(sized, 'holds', clean);
  }
}

/** Both tools get the same C file, and both run clang. */
export const genmcInC = (setting: Setting): Iterable<Result> =>
  againstGenmc(setting, 'Afterimage on C', 10, (file) => setting.product.checkCommand(file, '--option', 'crashes = 0'));
