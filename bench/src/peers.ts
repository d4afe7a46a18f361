/** The targets against other tools, each used if it is on PATH. Both sides run on one core, and must give the same answer. */
import { copyFileSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defines } from './product.js';
import { against, atLeast, NEEDS_FOLDER, provided, type Result, type Setting, skipped } from './result.js';
import { programIn, USUAL } from './sizes.js';
import { isOnPath, medians, onOneCore, run } from './timing.js';

const GENMC_FLAGS: Record<string, string[]> = { lastzero: ['-sc'], peterson: ['-tso', '-disable-ipr'] };

const filesIn = (folder: string, extension: string): string[] =>
  readdirSync(folder)
    .filter((name) => name.endsWith(extension))
    .sort();

export function* herd({ product, folder }: Setting): Iterable<Result> {
  if (!folder || !isOnPath('herd7')) return yield skipped('herd7', folder ? 'herd7 on PATH' : NEEDS_FOLDER);
  const files = filesIn(join(folder, 'litmus'), '.litmus').map((name) => join(folder, 'litmus', name));
  const counts: string[] = [];
  const commands = [['herd7', '-model', 'x86tso.cat', ...files], product.command('litmus', '--jobs', '1', ...files)];
  const [theirs, ours] = medians(
    ...commands.map(
      (command, side) => () => (counts[side] = String(run(onOneCore(command))[0].match(/^States \d+/gm))),
    ),
  );
  yield provided(
    atLeast(`herd7 against Afterimage, ${files.length} litmus tests`, against(theirs, ours), theirs / ours, 50),
    'as many states',
    counts[0] === counts[1],
  );
}

export function* genmc({ product, folder }: Setting): Iterable<Result> {
  if (!folder || !isOnPath('genmc')) return yield skipped('GenMC', folder ? 'genmc on PATH' : NEEDS_FOLDER);
  const ratios: number[] = [];
  for (const name of filesIn(join(folder, 'genmc'), '.c').map((file) => file.slice(0, -2))) {
    const path = join(folder, 'genmc', name);
    const commands = [
      ['genmc', '-disable-estimation', ...(GENMC_FLAGS[name] ?? ['-tso']), '--', `${path}.c`],
      product.checkCommand(`${path}.pmem`),
    ];
    const [theirs, ours] = medians(...commands.map((command) => () => run(onOneCore(command))));
    ratios.push(theirs / ours);
    yield atLeast(`GenMC against Afterimage, ${name}`, against(theirs, ours), theirs / ours, 1);
  }
  const mean = ratios.reduce((all, ratio) => all * ratio, 1) ** (1 / ratios.length);
  yield atLeast('GenMC against Afterimage, geometric mean', `${ratios.length} programs`, mean, 15);
}

export function* spin({ product, folder }: Setting): Iterable<Result> {
  if (!folder || !isOnPath('spin') || !isOnPath('gcc'))
    return yield skipped('Spin', folder ? 'spin and gcc on PATH' : NEEDS_FOLDER);
  const constants = USUAL['append-log'];
  const cwd = mkdtempSync(join(tmpdir(), 'afterimage-bench-'));
  copyFileSync(join('bench', 'append-log.pml'), join(cwd, 'model.pml'));
  run(['spin', ...Object.entries(constants).map(([name, value]) => `-D${name}=${value}`), '-a', 'model.pml'], { cwd });
  run(['gcc', '-O2', '-DSAFETY', '-o', 'pan', 'pan.c'], { cwd });
  let output = '';
  const [theirs, ours] = medians(
    () => ([output] = run(onOneCore([join(cwd, 'pan')]), { cwd })),
    () => run(onOneCore(product.checkCommand(programIn(folder, 'append-log'), ...defines(constants)))),
  );
  rmSync(cwd, { recursive: true });
  const measured = `${against(theirs, ours)}; pan has ${Number(/(\S+) states, stored/.exec(output)?.[1]).toLocaleString('en-US')} states`;
  const isComplete = output.includes('errors: 0') && !/Search not completed|too small/.test(output);
  yield provided(
    atLeast("Spin's pan against Afterimage, append-log", measured, theirs / ours, 25),
    'no error',
    isComplete,
  );
}
