/** From edits of the text back to a program: the last word on every repair. */
import type { Source } from '@afterimage/checker';
import { editSources, type Lowered, type Span, type TextEdit, untilGrown } from '@afterimage/core';

export type EditableSource = Source & Required<Pick<Source, 'notation' | 'recompile'>>;

export const isEditable = (source: Source): source is EditableSource =>
  source.notation !== undefined && source.recompile !== undefined;

/** Does some work on the edited sources. Undefined if they do not compile. */
export function withRecompiled<Result>(
  source: EditableSource,
  edits: readonly TextEdit[],
  work: (edited: EditableSource) => Result,
): Result | undefined {
  const { recompile } = source;
  const sources = editSources(source.sources, edits);
  return untilGrown(() => {
    const { program, info, notation } = recompile(sources);
    return program && notation && work({ program, info, sources, notation, recompile });
  });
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
