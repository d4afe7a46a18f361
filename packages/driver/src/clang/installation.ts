import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

/** The folders `include` and `runtime` are beside the bundles, or else in their package. */
function installed(...path: string[]): string {
  const bundled = existsSync(join(__dirname, 'include'));
  return join(bundled ? __dirname : join(__dirname, '..', '..', '..', 'llvm'), ...path);
}

/** Holds `afterimage.h` and nothing else, so that it can go on any compiler's include path. */
export const includeDirectory = (): string => installed('include');

/** Stand-ins for the headers of Linux and PMDK, for machines that lack them. */
export const fallbackHeaders = (): string => installed('runtime', 'headers');

/** Headers that come before the system's own. */
export const overridingHeaders = (): string => installed('runtime', 'overrides');

/** Each part of the runtime library, and how a program shows that it needs it. */
const LIBRARY_PARTS: [name: string, need: RegExp][] = [
  ['libc', /^/],
  ['libstdc++', /DW_LANG_C_plus_plus/],
  ['libpmem2', /@pmem2_/],
  ['libpmemobj', /@pmemobj_/],
];

const parts = new Map<string, string>();

/** The IR of those parts of the runtime library that these modules may call. */
export function runtimeLibrary(modules: readonly string[]): string[] {
  const needed = LIBRARY_PARTS.filter(([, need]) => modules.some((module) => need.test(module)));
  return needed.map(([name]) => {
    const text = parts.get(name) ?? gunzipSync(readFileSync(installed('runtime', 'ir', `${name}.ll.gz`))).toString();
    parts.set(name, text);
    return text;
  });
}
