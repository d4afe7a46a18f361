import type { InlayHint, Range } from 'vscode-languageserver/node.js';
import type { OpenFile } from '../open-file.js';
import { rangeOf, sharesLine } from '../range.js';

const MAX_PLACES = 3;

/** After a flush or a fence, the places whose stores it makes durable. */
export function inlayHints(file: OpenFile, range: Range): InlayHint[] {
  const points = file.result?.report.durablePoints ?? [];
  return points
    .filter(({ span }) => sharesLine(span, range))
    .map(({ span, places }) => ({
      position: rangeOf(span).end,
      label: `durable: ${places.slice(0, MAX_PLACES).join(', ')}${places.length > MAX_PLACES ? ', …' : ''}`,
      tooltip: `From here on, no crash can lose what this thread has stored to ${places.join(', ')}.`,
      paddingLeft: true,
    }));
}
