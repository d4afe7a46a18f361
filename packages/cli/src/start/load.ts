import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import type * as Tools from './tools.js';

/**
 * Loads tools.cjs as `require` would, but with the code that V8 compiled when the product was built. There is one cache
 * for each language, as reading code that will not run takes time too. V8 ignores the cache of another version.
 */
export function loadTools(language: 'pmem' | 'litmus'): { tools: typeof Tools; saveCache: () => void } {
  const filename = join(__dirname, 'tools.cjs');
  const cachePath = join(__dirname, `${language}.cache`);
  const source = `(function (module, exports, require, __dirname) {${readFileSync(filename, 'utf8')}\n})`;
  const script = new Script(source, { filename, cachedData: readIfPresent(cachePath) });
  const loaded = { exports: {} };
  script.runInThisContext()(loaded, loaded.exports, require, __dirname);
  return {
    tools: loaded.exports as typeof Tools,
    saveCache: () => writeFileSync(cachePath, script.createCachedData()),
  };
}

function readIfPresent(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}
