// esbuild plugins that keep code which the command line never runs out of its start.
import { readFileSync, writeFileSync } from 'node:fs';

/** Leaves the `.pmem` front end and the `.cat` parser in bundles of their own, which a run on litmus tests does not even read. */
export const separateLanguage = {
  name: 'separate-language',
  setup(build) {
    build.onResolve({ filter: /^@afterimage\/language$/ }, () => ({ path: './language.cjs', external: true }));
    build.onResolve({ filter: /^@afterimage\/cat\/parser$/ }, () => ({ path: './cat.cjs', external: true }));
  },
};

/** Imports that are slow to load, and that their importers use only for what few commands ask of them. */
const LAZY_IMPORTS = [
  { importer: /node_modules.commander./, path: /^node:child_process$/ },
  { importer: /node_modules.langium./, path: /^vscode-languageserver-protocol$/ },
  { importer: /packages.(cli|driver).src/, path: /^node:(child_process|crypto|fs\/promises|os|worker_threads|zlib)$/ },
  { importer: /packages.\w+.src/, path: /^(diff|jsonc-parser|lru-cache|minimatch)$/ },
];

/** Loads those when one of their members is first used. */
export const lazyImports = {
  name: 'lazy-imports',
  setup(build) {
    for (const lazy of LAZY_IMPORTS) {
      build.onResolve({ filter: lazy.path }, ({ path, importer, resolveDir }) =>
        lazy.importer.test(importer) ? { path, namespace: 'lazy', pluginData: resolveDir } : undefined,
      );
    }
    // The proxy is the prototype, because esbuild copies a module's own members but keeps its prototype.
    build.onLoad({ filter: /./, namespace: 'lazy' }, ({ path, pluginData }) => ({
      contents: `module.exports = Object.create(new Proxy({}, {
        get: (_, name) => (name === '__esModule' ? undefined : require('${path}')[name]),
      }));`,
      resolveDir: pluginData,
    }));
  },
};

/** esbuild leaves regular expressions as they are, and one wide character makes a whole bundle slow to decode. */
export function escapeBeyondAscii(path) {
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(path, readFileSync(path, 'utf8').replace(/[\x80-\uffff]/g, escape));
}
