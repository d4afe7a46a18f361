import type { EventStyle } from '@afterimage/core';
import type { AstNode } from 'langium';
import type * as ast from '../generated/ast.js';

/** Where something stands in one of the files of a `Definition`. Lines and columns start at 1. */
export interface Extent {
  file: number;
  start: number;
  end: number;
  line: number;
  column: number;
  inLibrary?: true;
}

/** A node of the grammar as plain data: it has its type, its parts and its extent, and no link back. */
export type Plain<T> = T extends AstNode
  ? { [K in keyof T as K extends '$type' ? K : K extends `$${string}` ? never : K]: Plain<T[K]> } & { at: Extent }
  : T extends (infer Item)[]
    ? Plain<Item>[]
    : T;

export type CatFile = Plain<ast.ModelFile>;
export type CatStatement = Plain<ast.Statement>;
export type CatExpression = Plain<ast.Expression>;
export type CatBinding = Plain<ast.Binding>;
export type CatPattern = Plain<ast.Pattern>;
export type CatBinder = Plain<ast.Binder>;
export type CatNode<Type extends keyof ast.CatAstType = keyof ast.CatAstType> = Plain<ast.CatAstType[Type]>;

/** A model with all that it includes. File 0 is the library's prelude, and file 1 the model's own. */
export interface Definition {
  files: DefinitionFile[];
  events: EventStyle;
  variants: readonly string[];
  /** Relations to draw besides those of `show`. */
  shown: readonly string[];
}

export interface DefinitionFile {
  /** Without its folder. */
  name: string;
  statements: CatStatement[];
  /** The file that each `include` stands for, or why it cannot be read. That is an error only if it is reached. */
  includes: [path: string, file: number | string][];
}

export const [PRELUDE_FILE, MODEL_FILE] = [0, 1];

export const MODEL_START: Extent = { file: MODEL_FILE, start: 0, end: 0, line: 1, column: 1 };

export const includedFile = (
  { files }: Pick<Definition, 'files'>,
  { path, at }: CatNode<'Include'>,
): number | string | undefined => files[at.file].includes.find(([each]) => each === path)?.[1];

/** A fault of the model, not of ours. `try` catches those of the code `static`. */
export class CatError {
  constructor(
    readonly at: Extent,
    readonly message: string,
    readonly code: 'syntax' | 'static' | 'unsupported' | 'limit' = 'static',
  ) {}
}

export const childrenOf = (node: CatNode): CatNode[] =>
  Object.values(node)
    .flat()
    .filter((part): part is CatNode => typeof part === 'object' && '$type' in part);
