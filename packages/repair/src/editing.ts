/** From edits of the text back to a program: the last word on every repair. */
import type { Source } from '@afterimage/checker';
import { editSources, type Lowered, type Span, type TextEdit } from '@afterimage/core';

export type EditableSource = Source & Required<Pick<Source, 'notation' | 'recompile'>>;

export const isEditable = (source: Source): source is EditableSource =>
  source.notation !== undefined && source.recompile !== undefined;

/** Undefined if the edited sources do not compile. */
export function recompiled(source: EditableSource, edits: readonly TextEdit[]): EditableSource | undefined {
  const sources = editSources(source.sources, edits);
  const { program, info, notation } = source.recompile(sources);
  return program && notation && { program, info, sources, notation, recompile: source.recompile };
}

/** Where something starts. */
export type SourcePosition = Pick<Span, 'file' | 'start'>;

export const isSamePosition = (a: SourcePosition, b: SourcePosition): boolean =>
  a.file === b.file && a.start === b.start;

export const positionOfOrigin = ({ info }: Lowered, origin: number): SourcePosition => info.origins[origin].span;

export function positionAfter(edits: readonly TextEdit[], { file, start }: SourcePosition): SourcePosition {
  const earlier = edits.filter((edit) => edit.file === file && edit.end <= start);
  return { file, start: earlier.reduce((moved, edit) => moved + edit.text.length - (edit.end - edit.start), start) };
}
