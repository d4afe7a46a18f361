/** What an editor needs to know about a text, which may be broken. The command line never loads this. */
import { singleSource } from '@afterimage/core';
import { BUILTINS, type BuiltinName, orderPosition } from './builtins.js';
import type * as ast from './generated/ast.js';
import { loadFiles } from './imports/load.js';
import { findOverrides } from './imports/overrides.js';
import { type DeclaredField, FieldFinder } from './names/fields.js';
import type { Named } from './names/globals.js';
import { type Names, resolveNames, type UseListener } from './names/resolve.js';
import type { Parsed } from './syntax/parse.js';
import { type Extent, extentOf, isInLibrary, type SyntaxNode, walkTree } from './syntax/tree.js';

export type * as ast from './generated/ast.js';
export * from './builtins.js';
export { describe, isCallable, outermostLocals, type Named } from './names/globals.js';
export * from './syntax/tokens.js';
export * from './syntax/tree.js';

export type NameMeaning =
  | { kind: 'declared'; declaration: Named }
  | { kind: 'builtin'; name: BuiltinName }
  | { kind: 'model' | 'option' | 'order' | 'unknown' };

/** A name in the text. */
export interface Occurrence extends Extent {
  name: ast.Name;
  meaning: NameMeaning;
  isDeclaration: boolean;
}

export interface Analysis extends Omit<Parsed, 'file'> {
  declarations: readonly ast.Declaration[];
  names: Names;
  /** In source order. */
  occurrences: Occurrence[];
  /** The fields that `owner.` may go on with. */
  fieldsOf(owner: ast.Expression): DeclaredField[];
}

export function analyze(text: string, onUse?: UseListener): Analysis {
  const { files, declarations } = loadFiles(singleSource(text), []);
  const [{ tokens, problems }] = files;
  const names = resolveNames(declarations, findOverrides(files, []), [], onUse);
  const fields = new FieldFinder(declarations, names);
  const occurrences: Occurrence[] = [];
  for (const declaration of declarations)
    walkTree(declaration, (name) => {
      if (name.$type !== 'Name' || name.text === undefined || isInLibrary(name)) return;
      const meaning = meaningOf(name, names, fields);
      const isDeclaration = meaning.kind === 'declared' && meaning.declaration.name === name;
      occurrences.push({ ...extentOf(name), name, meaning, isDeclaration });
    });
  occurrences.sort((a, b) => a.start - b.start);
  return { tokens, problems, declarations, names, occurrences, fieldsOf: (owner) => fields.fieldsOf(owner) };
}

function meaningOf(name: ast.Name, { links, builtins, values }: Names, fields: FieldFinder): NameMeaning {
  const declared = (declaration: Named | undefined): NameMeaning =>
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
    default:
      return declared(name.$containerProperty === 'name' ? (parent as Named) : undefined);
  }
}
