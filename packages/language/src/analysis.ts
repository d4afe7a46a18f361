/** What an editor needs to know about a program, which may be broken. The command line never loads this. */
import type { Sources } from '@afterimage/core';
import { BUILTINS, type BuiltinName, orderPosition } from './builtins.js';
import type * as ast from './generated/ast.js';
import { type LoadedFiles, loadFiles } from './imports/load.js';
import { findOverrides } from './imports/overrides.js';
import { type DeclaredField, FieldFinder } from './names/fields.js';
import { type NamedNode, ofType } from './names/globals.js';
import { type ResolvedNames, resolveNames, type UseListener } from './names/resolve.js';
import { type TextExtent, extentOf, type SyntaxNode, walkTree } from './syntax/tree.js';

export type * as ast from './generated/ast.js';
export * from './builtins.js';
export { LIBRARY_PATHS } from './imports/library.js';
export type { ParsedFile } from './imports/load.js';
export { evidentValue } from './names/constants.js';
export { describe, isCallable, outermostLocals, type NamedNode } from './names/globals.js';
export * from './syntax/tokens.js';
export * from './syntax/tree.js';

export type NameMeaning =
  | { kind: 'declared'; declaration: NamedNode }
  | { kind: 'builtin'; name: BuiltinName }
  | { kind: 'model' | 'option' | 'order' | 'unknown' };

/** A name in one of the user's files. */
export interface Occurrence extends TextExtent {
  file: number;
  name: ast.Name;
  meaning: NameMeaning;
  isDeclaration: boolean;
}

/** Of a program with all that it imports. */
export interface Analysis extends Pick<LoadedFiles, 'files' | 'targets'> {
  names: ResolvedNames;
  /** By file, and then in source order. */
  occurrences: Occurrence[];
  /** What the library declares or mentions by name, with the module that does. */
  namedByLibrary: Map<NamedNode, string>;
  /** The fields that `owner.` may go on with. */
  fieldsOf(owner: ast.Expression): DeclaredField[];
}

export function analyze(sources: Sources, onUse?: UseListener): Analysis {
  const { files, targets, declarations } = loadFiles(sources, []);
  // They do not count in this program, but their names are uses all the same.
  const importedOptions = files.slice(1).flatMap(({ file }) => ofType(file?.declarations ?? [], 'Option'));
  const names = resolveNames([...declarations, ...importedOptions], findOverrides(files, []), [], onUse);
  const fields = new FieldFinder(declarations, names);
  const occurrences: Occurrence[] = [];
  const namedByLibrary = new Map<NamedNode, string>();
  for (const { origin, tokens, file: tree } of files) {
    // In a broken text, the node of a name may reach as far as the expression that failed after it.
    const ends = new Map(tokens.map(({ start, end }) => [start, end]));
    for (const declaration of tree?.declarations ?? [])
      walkTree(declaration, (name) => {
        if (name.$type !== 'Name' || name.text === undefined) return;
        const { start, end } = extentOf(name);
        const meaning = meaningOf(name, names, fields);
        const declared = meaning.kind === 'declared' ? meaning.declaration : undefined;
        if (origin.kind === 'file')
          occurrences.push({
            start,
            end: ends.get(start) ?? end,
            file: origin.file,
            name,
            meaning,
            isDeclaration: declared?.name === name,
          });
        else if (declared) namedByLibrary.set(declared, origin.path);
      });
  }
  occurrences.sort((a, b) => a.file - b.file || a.start - b.start);
  return { files, targets, names, occurrences, namedByLibrary, fieldsOf: (owner) => fields.fieldsOf(owner) };
}

function meaningOf(
  name: ast.Name,
  { links, builtins, values, overrides }: ResolvedNames,
  fields: FieldFinder,
): NameMeaning {
  const declared = (declaration: NamedNode | undefined): NameMeaning =>
    declaration ? { kind: 'declared', declaration } : { kind: 'unknown' };
  const builtin = builtins.get(name);
  if (builtin) return { kind: 'builtin', name: builtin };
  if (links.has(name)) return declared(links.get(name));

  const parent = name.$container as SyntaxNode;
  switch (parent.$type) {
    case 'Model':
      return { kind: 'model' };
    case 'Option':
      return { kind: parent.name === name ? 'option' : 'unknown' };
    case 'Member':
      return declared(
        parent.field === name ? fields.fieldsOf(parent.owner).find((each) => each.name.text === name.text) : undefined,
      );
    case 'Call': {
      const callee = builtins.get(parent.callee);
      return { kind: callee && parent.args[orderPosition(BUILTINS[callee])] === name ? 'order' : 'unknown' };
    }
    case 'Operation': {
      // An op goes by the name of its proc, so the two are renamed together.
      const proc = values.get(name.text);
      return declared(proc?.$type === 'Proc' ? proc : parent);
    }
    case 'Constant':
      return declared(parent.name === name ? (overrides.get(parent) ?? parent) : undefined);
    default:
      return declared(name.$containerProperty === 'name' ? (parent as NamedNode) : undefined);
  }
}
