import { readFileSync, writeFileSync } from 'node:fs';
import Module from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';
import type * as Tools from './tools.js';

const OPENING = Buffer.from('(function (module, exports, require, __dirname) {');
const CLOSING = Buffer.from('\n})');

const bundles = new Map<string, { script: Script; module: { exports: unknown } }>();

/** Reading a cache takes time for all that it holds, so tools.cjs has one for litmus tests, one for C and one for all else. */
let purpose: 'litmus.' | 'c.' | '' = '';

export function loadTools(args: readonly string[] = []): typeof Tools {
  const isForLitmus = args[0] === 'litmus' || args.at(-1)?.endsWith('.litmus');
  purpose = isForLitmus ? 'litmus.' : args.some((arg) => /\.(c|cc|cpp|cxx)$/.test(arg)) ? 'c.' : '';
  // From Node 22 on, each Node keeps a cache of its own.
  const { enableCompileCache } = Module as { enableCompileCache?: () => unknown };
  enableCompileCache?.();
  return (enableCompileCache ? module.require.bind(module) : load)('./tools.cjs') as typeof Tools;
}

/** Saves the code that V8 has compiled so far. The build calls this after checking some samples. */
export function saveCaches(): void {
  for (const [name, { script }] of bundles) writeFileSync(cachePath(name), script.createCachedData());
}

/** `require`, but the bundles beside this one start from their caches. */
function load(name: string): unknown {
  if (!name.startsWith('./')) return module.require(name);
  let bundle = bundles.get(name);
  if (bundle === undefined) {
    const filename = join(__dirname, name);
    // A bundle is ASCII, and this spares decoding it and copying it into the heap.
    const source = Buffer.concat([OPENING, readFileSync(filename), CLOSING]).toString('latin1');
    bundle = { script: new Script(source, { filename, cachedData: readCache(name) }), module: { exports: {} } };
    bundles.set(name, bundle);
    bundle.script.runInThisContext()(bundle.module, bundle.module.exports, load, __dirname);
  }
  return bundle.module.exports;
}

/** V8 accepts a cache that its version made on another system, and then crashes. A package is built on only one. */
function cachePath(name: string): string {
  const own = name === './tools.cjs' ? purpose : '';
  return join(
    __dirname,
    name.replace(/cjs$/, `${own}${process.platform}-${process.arch}-${process.versions.v8}.cache`),
  );
}

function readCache(name: string): Buffer | undefined {
  try {
    return readFileSync(cachePath(name));
  } catch {
    return undefined;
  }
}
