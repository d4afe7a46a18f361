/** The targets against other tools, each used if it is on PATH. Both sides run on one core, and must give the same answer. */
import { copyFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { defines } from './product.js';
import { against, atLeast, provided, type Result, type Setting, skipped } from './result.js';
import { isOnPath, medians, onOneCore, run } from './timing.js';
import { appendLog, concurrentCFiles, litmusFiles, twinOf } from './workloads.js';

/** GenMC rejects unordered writes to one cell unless told to allow them. */
const GENMC_FLAGS: Record<string, string[]> = { lastzero: ['-sc'], peterson: ['-tso', '-disable-ipr'] };

export function* herd(setting: Setting): Iterable<Result> {
  if (!isOnPath('herd7')) return yield skipped('herd7', 'herd7 on PATH');
  const { product } = setting;
  const files = litmusFiles(setting);
  const counts: string[] = [];
  const commands = [['herd7', '-model', 'x86tso.cat', ...files], product.command('litmus', '--jobs', '1', ...files)];
  const [theirs, ours] = medians(
    ...commands.map(
      (command, side) => () => (counts[side] = String(run(onOneCore(command))[0].match(/^States \d+/gm))),
    ),
  );
  yield provided(
    atLeast(`herd7 against Afterimage, ${files.length} litmus tests`, against(theirs, ours), theirs / ours, 150),
    'as many states',
    counts[0] === counts[1],
  );
}

export const genmc = (setting: Setting): Iterable<Result> =>
  againstGenmc(setting, 'Afterimage', 15, (file) => setting.product.checkCommand(twinOf(file)));

/** `commandFor` checks what a C file does. `factor` is the target of the geometric mean. */
export function* againstGenmc(
  setting: Setting,
  title: string,
  factor: number,
  commandFor: (file: string) => string[],
): Iterable<Result> {
  if (!isOnPath('genmc')) return yield skipped('GenMC', 'genmc on PATH');
  const ratios: number[] = [];
  let areComplete = true;
  for (const file of concurrentCFiles(setting)) {
    const name = basename(file, '.c');
    const commands = [
      ['genmc', '-disable-estimation', ...(GENMC_FLAGS[name] ?? ['-tso']), '--', file],
      commandFor(file),
    ];
    let output = '';
    const [theirs, ours] = medians(
      () => run(onOneCore(commands[0])),
      () => ([output] = run(onOneCore(commands[1]), { statuses: [0, 3] })),
    );
    const isComplete = !output.includes('"incomplete"');
    areComplete &&= isComplete;
    ratios.push(theirs / ours);
    yield provided(
      atLeast(`GenMC against ${title}, ${name}`, against(theirs, ours), theirs / ours, 1),
      'complete',
      isComplete,
    );
  }
  const mean = ratios.reduce((all, ratio) => all * ratio, 1) ** (1 / ratios.length);
  yield provided(
    atLeast(`GenMC against ${title}, geometric mean`, `${ratios.length} programs`, mean, factor),
    'all complete',
    areComplete,
  );
}

export function* spin(setting: Setting): Iterable<Result> {
  if (!isOnPath('spin') || !isOnPath('gcc')) return yield skipped('Spin', 'spin and gcc on PATH');
  const { product, scratch: cwd } = setting;
  const { file, constants } = appendLog(setting);
  copyFileSync(join('bench', 'append-log.pml'), join(cwd, 'model.pml'));
  run(['spin', ...Object.entries(constants).map(([name, value]) => `-D${name}=${value}`), '-a', 'model.pml'], { cwd });
  run(['gcc', '-O2', '-DSAFETY', '-o', 'pan', 'pan.c'], { cwd });
  let output = '';
  const [theirs, ours] = medians(
    () => ([output] = run(onOneCore([join(cwd, 'pan')]), { cwd })),
    () => run(onOneCore(product.checkCommand(file, ...defines(constants)))),
  );
  const measured = `${against(theirs, ours)}; pan has ${Number(/(\S+) states, stored/.exec(output)?.[1]).toLocaleString('en-US')} states`;
  const isComplete = output.includes('errors: 0') && !/Search not completed|too small/.test(output);
  yield provided(
    atLeast("Spin's pan against Afterimage, append-log", measured, theirs / ours, 60),
    'no error',
    isComplete,
  );
}
