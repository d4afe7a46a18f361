import { type CompileOptions, type Feature, MAIN_FILE, type Model, type Sources } from '@afterimage/core';
import { STOCK_CAT_MODELS } from '@afterimage/models';
import type * as ast from '../generated/ast.js';
import { ofType } from '../names/globals.js';
import { Problem } from '../problem.js';
import { pathOf, quoteText, type SyntaxNode } from '../syntax/tree.js';

export interface ModelInputs {
  sources: Sources;
  options: CompileOptions;
  /** The options that a configuration adds. */
  defaults: readonly ast.Declaration[];
}

const ORDERED_LINES = 'ordered_lines';

/** The `.cat` model that the options or else the declaration name, if they name one. */
export function userModel(
  declarations: readonly ast.Declaration[],
  path: ast.Model['path'],
  { sources, options }: ModelInputs,
  problems: Problem[],
): Model | 'unreadable' | undefined {
  let file = options.modelFile;
  if (file === undefined) {
    if (options.model !== undefined || path === undefined) return undefined;
    const name = pathOf(path);
    const { file: linked, problem = 'there is no such file' } =
      sources[MAIN_FILE].links?.find((link) => link.name === name) ?? {};
    if (linked === undefined && problem.includes('no such file') && STOCK_CAT_MODELS.has(name))
      return STOCK_CAT_MODELS.get(name);
    if (linked === undefined || !options.readModel) {
      const why = linked === undefined ? problem : 'its name does not end in .cat';
      problems.push(new Problem(path, `The model ${quoteText(name)} cannot be read: ${why}.`));
      return 'unreadable';
    }
    file = linked;
  }
  const ordersLines = ofType(declarations, 'Option').some(({ name }) => name.text === ORDERED_LINES);
  const variants = [...(options.variants ?? []), ...(ordersLines ? [ORDERED_LINES] : [])];
  const read = options.readModel!(sources, file, { variants, shown: options.shown ?? [] });
  if ('model' in read) return read.model;
  problems.push(
    ...read.errors.map(
      ({ span, message, code }) => new Problem(span, message, code === 'syntax' || code === 'limit' ? code : 'static'),
    ),
  );
  return 'unreadable';
}

/** A `.cat` model may have a feature, and still say nothing of one of the constructs that belong to it. */
export function isUnmentioned({ mentions }: Model, feature: Feature, at: SyntaxNode): boolean {
  if (mentions === undefined) return false;
  if (feature === 'memory-types') return !(at.$type === 'Cells' ? mentions.memoryTypes : mentions.nonTemporalStores);
  return at.$type === 'Option' && at.name.text === ORDERED_LINES && !mentions.variants.includes(ORDERED_LINES);
}
