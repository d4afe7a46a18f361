import type { InlayHint } from 'vscode-languageserver/node.js';
import type { OpenFile } from '../open-file.js';
import { rangeOf } from '../range.js';

const MAX_PLACES = 3;

/** After a flush or a fence, the places whose stores it makes durable. */
export function inlayHints(file: OpenFile): InlayHint[] {
  const points = file.result?.report.durablePoints ?? [];
  return points.map(({ span, places }) => ({
    position: rangeOf(span).end,
    label: `durable: ${places.slice(0, MAX_PLACES).join(', ')}${places.length > MAX_PLACES ? ', …' : ''}`,
    tooltip: `From here on, no crash can lose what this thread has stored to ${places.join(', ')}.`,
    paddingLeft: true,
  }));
}
