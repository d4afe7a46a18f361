import type { BarrierKind, SourceInfo, Sources } from '@afterimage/core';

/** Writes a flush of `target`, or a fence, without its semicolon. */
export type BarrierSpelling = (kind: BarrierKind, target?: string) => string;

/** Follows the file: its most used name for each instruction, and whether its fences have parentheses. */
export function spellingOf(sources: Sources, { statements }: SourceInfo): BarrierSpelling {
  const uses = (name: string): number => statements.filter(({ builtin }) => builtin === name).length;
  // A proc or a def hides the built-in of its name.
  const isFree = (name: string): boolean =>
    uses(name) > 0 || !sources.some(({ text }) => new RegExp(`\\b(proc|def)\\s+${name}\\b`).test(text));
  const pick = (names: string[]): string => names.filter(isFree).sort((a, b) => uses(b) - uses(a))[0] ?? names[0];

  const weak = ['flushopt', 'clwb', 'clflushopt'];
  const names = {
    flushopt: pick(uses('persist') > 0 ? ['clwb', ...weak] : uses('clflush') > 0 ? ['clflushopt', ...weak] : weak),
    flush: pick(uses('clwb') + uses('clflushopt') > 0 ? ['clflush', 'flush'] : ['flush', 'clflush']),
  };
  const fences = statements.filter(({ builtin }) => builtin === 'sfence' || builtin === 'mfence');
  const called = fences.filter(({ span }) => sources[span.file].text.slice(span.start, span.end).includes('('));
  const parentheses = 2 * called.length > fences.length ? '()' : '';
  return (kind, target) => (kind === 'sfence' || kind === 'mfence' ? kind + parentheses : `${names[kind]}(${target})`);
}
