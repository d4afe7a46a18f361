import { dirname, join, resolve } from 'node:path';
import type { Product } from './product.js';
import { medians, run } from './timing.js';

export interface CheckedC {
  /** Without clang's time. */
  milliseconds: number;
  trivial: number;
  states: number;
  isComplete: boolean;
  errors: number;
}

const TO_IR = [
  '-S',
  '-emit-llvm',
  '-g',
  '-O1',
  '-Xclang',
  '-disable-llvm-passes',
  '-mclwb',
  '-mclflushopt',
  '-w',
  '-o',
  '-',
];

/** Times the check of one source beside a trivial check. `flags` are clang's, and replace the file's own. */
export function checkC(product: Product, file: string, flags: string[]): CheckedC {
  const quoted = flags.map((flag) => `'${flag}'`).join(' ');
  const check = product.checkCommand(file, '--option', `flags = ${quoted}`);
  const include = join(dirname(check[1]), 'include');
  const compile = ['clang', ...TO_IR, '-D__AFTERIMAGE__', '-I', include, ...flags, resolve(file)];
  let output = '';
  const [whole, clang, trivial] = medians(
    () => ([output] = run(check, { statuses: [0, 1, 3] })),
    () => run(compile, { cwd: dirname(file) }),
    product.checkTrivial,
  );
  type Checked = { status: string; findings: { severity: string }[]; stats: { states: number } };
  const [{ status, findings, stats }] = (JSON.parse(output) as { results: Checked[] }).results;
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  return { milliseconds: whole - clang, trivial, states: stats.states, isComplete: status === 'complete', errors };
}
