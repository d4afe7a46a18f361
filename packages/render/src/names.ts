/** What things are called in the user's program. */
import { allThreads, type Label, labelText, MODELS, type Program, type Property, type Span } from '@afterimage/core';
import { printable } from './strings.js';

export const textOf = (program: Program, label: Label): string => printable(labelText(program, label));

export const threadName = (program: Program, thread: number): string => printable(allThreads(program)[thread].name);

/** Events at the end of a thread have no origin. */
export const spanOf = (program: Program, origin: number | undefined): Span | undefined =>
  origin === undefined ? undefined : program.origins[origin]?.span;

/** The place of an origin, then of each call that led to it. */
export function callStack(program: Program, origin: number | undefined): Span[] {
  const at = origin === undefined ? undefined : program.origins[origin];
  return at ? [at.span, ...callStack(program, at.caller)] : [];
}

export function lineOf(program: Program, origin: number | undefined): string {
  const span = spanOf(program, origin);
  return span ? `line ${span.line}` : '';
}

export function propertyTitle(program: Program, index: number): string {
  const property = program.properties[index];
  const place = property.span.end === 0 ? `(added as property ${index + 1})` : `on line ${property.span.line}`;
  return printable(property.name ?? `${keywordsOf(property)} ${place}`);
}

export const WHY = { why: 'Why?', 'why-not': 'Why not?' };

/** What to ask of a property that was decided without a witness. Only the x86 axioms can answer. */
export function questionAbout({ model, properties }: Program, index: number): keyof typeof WHY | undefined {
  const property = properties[index];
  if (MODELS[model].family !== 'x86' || !('formula' in property)) return undefined;
  return /(forbid|allow)$/.test(property.kind) ? 'why-not' : 'why';
}

function keywordsOf(property: Property): string {
  if (property.kind === 'deadlock') return 'deadlock forbid';
  if (property.kind !== 'linearizable') return property.kind.replace('-', ' ');
  return property.strength === 'plain' ? 'linearizable' : `${property.strength} linearizable`;
}

export const joinLabels = (labels: Label[], separator: string): Label =>
  labels.flatMap((label, index) => (index > 0 ? [separator, ...label] : label));
