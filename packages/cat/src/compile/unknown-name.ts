import { BASES } from '../library/built-ins.js';
import { LIBRARY_FILES } from '../library/files.js';
import { CatError, type CatNode } from '../syntax/tree.js';
import type { Scope } from './scope.js';

export function unknownName({ name, at }: CatNode<'Name' | 'Tag'>, scope: Scope): CatError {
  return new CatError(at, `There is no ${name.startsWith("'") ? `tag ${name}` : `'${name}'`}.${hintFor(name, scope)}`);
}

function hintFor(name: string, scope: Scope): string {
  if (BASES.has(name)) return ' Only C programs have it.';
  const home = [...LIBRARY_FILES].find(
    ([, text]) => text.includes(`\nlet ${name} `) || text.includes(`\nlet ${name}(`),
  );
  if (home) return ` It comes with 'include "${home[0]}"'.`;
  const alike = [...scope.bindings().keys()].find((other) => loosely(other) === loosely(name));
  return alike === undefined ? '' : ` Did you mean '${alike}'?`;
}

const loosely = (name: string): string => name.toLowerCase().replace(/[-_.]/g, '');
