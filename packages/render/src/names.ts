/** What things are called in the user's program. */
import {
  type Label,
  labelText,
  type Lowered,
  MAIN_FILE,
  originText,
  placeText,
  type Property,
  type Span,
} from '@afterimage/core';
import { printable, shorten } from './strings.js';

export const textOf = (lowered: Lowered, label: Label): string => printable(labelText(lowered.info, label));

export const threadName = (lowered: Lowered, thread: number): string => printable(lowered.info.threads[thread].name);

/** Events at the end of a thread have no origin. */
export const spanOf = (lowered: Lowered, origin: number | undefined): Span | undefined =>
  origin === undefined ? undefined : lowered.info.origins[origin]?.span;

/** The place of an origin, then of each call that led to it. */
export function callStack(lowered: Lowered, origin: number | undefined): Span[] {
  const at = origin === undefined ? undefined : lowered.info.origins[origin];
  return at ? [at.span, ...callStack(lowered, at.caller)] : [];
}

export function lineOf(lowered: Lowered, origin: number | undefined): string {
  return origin !== undefined && spanOf(lowered, origin) ? originText(lowered.info, origin) : '';
}

/** `:4`, or `list.h:4` outside the main file. */
export function shortPlace(lowered: Lowered, origin: number | undefined): string {
  const span = spanOf(lowered, origin);
  if (!span) return '';
  return `${span.file === MAIN_FILE ? '' : shorten(printable(baseName(lowered.info.paths[span.file])), 16)}:${span.line}`;
}

export const baseName = (path: string): string => path.replace(/^.*[\\/]/, '');

export function propertyTitle(lowered: Lowered, index: number): string {
  const { name, keyword, span } = lowered.info.properties[index];
  const place = span.end === 0 ? `(added as property ${index + 1})` : `on ${placeText(lowered.info.paths, span)}`;
  return printable(name ?? `${keyword ? `${keyword} clause` : keywordsOf(lowered.program.properties[index])} ${place}`);
}

export const WHY = { why: 'Why?', 'why-not': 'Why not?' };

/** What to ask of a property that was decided without a witness. Only the x86 axioms and a `.cat` model can answer. */
export function questionAbout(
  { program: { model, properties } }: Lowered,
  index: number,
): keyof typeof WHY | undefined {
  const property = properties[index];
  if ((model.family !== 'x86' && model.family !== 'cat') || !('formula' in property)) return undefined;
  return /(forbid|allow)$/.test(property.kind) ? 'why-not' : 'why';
}

function keywordsOf(property: Property): string {
  if (property.kind === 'deadlock') return 'deadlock forbid';
  if (property.kind !== 'linearizable') return property.kind.replace('-', ' ');
  return property.strength === 'plain' ? 'linearizable' : `${property.strength} linearizable`;
}

export const joinLabels = (labels: Label[], separator: string): Label =>
  labels.flatMap((label, index) => (index > 0 ? [separator, ...label] : label));
