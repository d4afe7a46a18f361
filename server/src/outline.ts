import { type Finding, type Lowered, programKey, type Span } from '@afterimage/core';

/** What stays the same when comments, layout or names change, and where it stands. */
export interface Outline {
  meaning: string;
  /** In an order that depends on the meaning alone. */
  anchors: Pick<Span, 'file' | 'start' | 'end'>[];
}

/** A warning of the compiler counts, since parentheses alone can remove it. */
export function outlineOf({ program, info }: Lowered, warnings: Finding[]): Outline {
  const placed = [info.cells, info.threads, info.properties, info.statements, info.origins, warnings];
  const spans = [...placed.flat().map(({ span }) => span), ...(info.modelSpan ? [info.modelSpan] : [])];
  const shape = [
    placed.map(({ length }) => length),
    info.paths,
    spans.map(({ file }) => file),
    info.gaps,
    info.statements.map(({ builtin }) => builtin),
    info.origins.map(({ statement, caller }) => [statement, caller]),
  ];
  return {
    meaning: programKey(program) + JSON.stringify(shape),
    anchors: spans,
  };
}
