// Compiles each folder of src/ to ir/NAME.ll.gz, which is checked in so that neither a build nor a check has to.
// Usage: node packages/llvm/runtime/build.mjs [--check]. It needs clang-14, whose IR the files are, and libpmemobj-dev.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';

const FLAGS = [
  ...['--target=x86_64-unknown-linux-gnu', '-S', '-emit-llvm', '-o', '-', '-D__AFTERIMAGE__', '-Wall', '-Werror'],
  ...['-O1', '-fno-strict-aliasing', '-fno-pic', '-fno-jump-tables', '-fno-unroll-loops'],
  ...[
    '-fno-vectorize',
    '-fno-slp-vectorize',
    '-fno-stack-protector',
    '-ffp-contract=off',
    '-fexceptions',
    '-ffreestanding',
  ],
  // Only libpmemobj's headers come from the machine.
  ...['-nostdlibinc', '-isystem', '../include', '-idirafter', 'headers', '-idirafter', '/usr/include'],
];

function compile(part) {
  const sources = readdirSync(join(import.meta.dirname, 'src', part)).filter((name) => /\.c(pp)?$/.test(name));
  const input = sources.sort().map((name) => `#include "src/${part}/${name}"\n`);
  const language = sources[0].endsWith('.c') ? ['-x', 'c'] : ['-x', 'c++', '-std=c++17', '-fsized-deallocation'];
  const settings = { cwd: import.meta.dirname, input: input.join(''), encoding: 'utf8', maxBuffer: 1 << 26 };
  return withoutComments(execFileSync('clang-14', [...FLAGS, ...language, '-'], settings));
}

/** Also without the name of the compiler's build, which differs between machines. */
const withoutComments = (ir) =>
  ir
    .replace(/^(\d+:) +;.*$/gm, '$1')
    .replace(/^(;.*)?\n/gm, '')
    .replace(/!"[^"]*clang version [^"]*"/, '!"clang"');

for (const entry of readdirSync(join(import.meta.dirname, 'src'), { withFileTypes: true })) {
  if (!entry.isDirectory()) continue;
  const path = join(import.meta.dirname, 'ir', `${entry.name}.ll.gz`);
  const ir = compile(entry.name);
  if (existsSync(path) && gunzipSync(readFileSync(path)).toString() === ir) continue;
  if (process.argv.includes('--check')) {
    console.error(`ir/${entry.name}.ll.gz is out of date. Run 'node packages/llvm/runtime/build.mjs'.`);
    process.exitCode = 1;
  } else {
    writeFileSync(path, gzipSync(ir, { level: 9 }));
  }
}
