import { resolve } from 'node:path';
import type { Checked, Constants } from './product.js';
import type { Setting } from './result.js';

/** Times the check of a C or C++ program without clang's own time. `flags` are clang's, and replace the file's own. */
export function checkC({ product, scratch }: Setting, file: string, macros: Constants = {}, flags?: string[]): Checked {
  process.env.AFTERIMAGE_BENCH_IR = scratch;
  const option = flags ? ['--option', `flags = ${flags.map((flag) => `'${flag}'`).join(' ')}`] : [];
  return product.check(file, macros, '--clang', resolve('bench', 'replaying-clang.sh'), ...option);
}
