// Bundles the product. Usage: node scripts/build.mjs [--outdir DIR] [--only TARGET,...] [--no-cache]
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import * as esbuild from 'esbuild';
import { writeNotices } from './notices.mjs';
import { escapeBeyondAscii, lazyImports, separateLanguage } from './start-up-plugins.mjs';

const root = join(import.meta.dirname, '..');
const { values: options } = parseArgs({
  options: {
    outdir: { type: 'string', default: join(root, 'dist') },
    only: { type: 'string' },
    'no-cache': { type: 'boolean' },
  },
});
const outdir = resolve(options.outdir);

const LIBRARY = 'packages/driver/src/library.ts';

const targets = {
  /** tools.cjs holds the command line and the worker, and loads language.cjs and cat.cjs on demand. The others start it. */
  async cli() {
    for (const name of readdirSync(outdir)) if (name.endsWith('.cache')) rmSync(join(outdir, name));
    const start = (name) => `packages/cli/src/start/${name}.ts`;
    await Promise.all([
      bundleForNode({ cli: start('cli'), worker: start('worker'), load: start('warm-up') }),
      bundleForNode({ tools: start('tools') }, [separateLanguage, lazyImports]),
      bundleForNode({ language: 'packages/language/src/index.ts' }, [lazyImports]),
      bundleForNode({ cat: 'packages/cat/src/syntax/parse.ts' }, [lazyImports]),
    ]);
    for (const name of ['tools', 'language', 'cat']) escapeBeyondAscii(join(outdir, `${name}.cjs`));
    if (options['no-cache']) return;
    const script = join(root, 'scripts', 'code-cache.mjs');
    for (const command of ['check', 'litmus', 'c'])
      execFileSync(process.execPath, [script, outdir, command], { stdio: ['ignore', 'ignore', 'inherit'] });
  },
  server: () => bundleForNode({ server: 'server/src/main.ts' }),
  extension: () => bundleForNode({ extension: 'client/src/extension.ts' }),
  viewer: () =>
    bundle({
      entryPoints: [
        { in: 'packages/viewer/src/main.ts', out: 'viewer' },
        { in: 'packages/viewer/src/viewer.css', out: 'viewer' },
      ],
      format: 'iife',
      target: 'es2022',
    }),
  library: () => bundleForNode({ library: LIBRARY }),
  async schema() {
    const settings = { absWorkingDir: root, bundle: true, write: false, format: 'esm', platform: 'node' };
    const { outputFiles } = await esbuild.build({ ...settings, entryPoints: ['packages/driver/src/config/schema.ts'] });
    const { CONFIG_SCHEMA } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
    const schema = { $schema: 'http://json-schema.org/draft-07/schema#', title: 'afterimage.json', ...CONFIG_SCHEMA };
    writeFileSync(join(outdir, 'afterimage.schema.json'), `${JSON.stringify(schema, null, 2)}\n`);
  },
  async types() {
    const { writeDeclarations } = await import('./declarations.mjs');
    writeDeclarations(join(root, LIBRARY), join(outdir, 'library.d.cts'));
  },
};

function bundleForNode(entryPoints, plugins = []) {
  const { version, homepage } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  return bundle({
    entryPoints,
    plugins,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    outExtension: { '.js': '.cjs' },
    external: ['vscode'],
    // Its main file finds its parts in a way that no bundler can follow.
    alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },
    define: { AFTERIMAGE_VERSION: JSON.stringify(version), AFTERIMAGE_HOMEPAGE: JSON.stringify(homepage ?? '') },
    // A script that is compiled through `vm` has no `import()`.
    supported: { 'dynamic-import': false },
  });
}

const metafiles = [];

async function bundle(settings) {
  const common = { absWorkingDir: root, outdir, bundle: true, minify: true, metafile: true, logLevel: 'warning' };
  metafiles.push((await esbuild.build({ ...common, ...settings })).metafile);
}

const names = options.only?.split(',') ?? Object.keys(targets);
const unknown = names.find((name) => !Object.hasOwn(targets, name));
if (unknown !== undefined) throw new Error(`No target '${unknown}'. There are: ${Object.keys(targets).join(', ')}.`);
if (!existsSync(join(root, 'packages/cat/src/generated'))) throw new Error("Run 'npm run generate' first.");

mkdirSync(outdir, { recursive: true });
// What a check of C reads from beside the bundles.
for (const folder of ['include', 'runtime/headers', 'runtime/overrides', 'runtime/ir']) {
  cpSync(join(root, 'packages/llvm', folder), join(outdir, folder), { recursive: true });
}
for (const name of names) {
  try {
    await targets[name]();
  } catch (error) {
    // esbuild has printed its own errors.
    console.error(`The target '${name}' failed.${error.errors ? '' : ` ${error.message}`}`);
    process.exitCode = 1;
  }
}
writeNotices(metafiles, root, join(outdir, 'THIRD-PARTY-NOTICES.txt'));
