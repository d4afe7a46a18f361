// Writes the type declarations of the library, and of every source file that they mention.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import ts from 'typescript';

const root = join(import.meta.dirname, '..');

/** `entry` is declared in `target`, the others in the folder `types` beside it. Workspace names become relative paths. */
export function writeDeclarations(entry, target) {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);
  const settings = {
    ...options,
    noEmit: false,
    noCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
    rootDir: root,
    lib: ['lib.es2023.d.ts'],
    types: [],
    // TypeScript declares nothing that it reached through node_modules.
    paths: Object.fromEntries(
      ['core', 'models'].map((name) => [`@afterimage/${name}`, [join(root, 'packages', name, 'src', 'index.ts')]]),
    ),
  };
  const program = ts.createProgram([entry], settings);

  const targets = new Map([[entry, target]]);
  for (const [source, path] of targets) {
    const relink = (_, before, specifier) => {
      const imported = resolve(
        ts.resolveModuleName(specifier, source, settings, ts.sys).resolvedModule.resolvedFileName,
      );
      const name = relative(join(root, 'packages'), imported).replace(/\.ts$/, '.d.cts');
      if (!targets.has(imported)) targets.set(imported, join(dirname(target), 'types', name));
      const link = relative(dirname(path), targets.get(imported)).replaceAll(sep, '/');
      return `${before}'./${link.replace(/\.d\.cts$/, '.cjs')}'`;
    };
    let declared;
    program.emit(program.getSourceFile(source), (_, text) => (declared = text), undefined, true, undefined, true);
    if (declared === undefined) throw new Error(`TypeScript gave no declarations for ${source}.`);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, declared.replace(/(from |import\()['"]((?:\.|@afterimage\/)[^'"]*)['"]/g, relink));
  }
}
