import type { InlayHint } from 'vscode-languageserver/node.js';
import { rangeOf } from '../range.js';
import type { View } from '../view.js';

/** VS Code cuts the hints of a line off at 43 characters. */
const MAX_LENGTH = 40;

/** After a flush or a fence, the places whose stores it makes durable. */
export function inlayHints([view]: View[]): InlayHint[] {
  const points = view?.file.result?.report.durablePoints?.filter(({ span }) => span.file === view.index) ?? [];
  return points.map(({ span, places }) => ({
    position: rangeOf(span).end,
    label: labelOf(places),
    tooltip: `From here on, no crash can lose what this thread has stored to ${places.join(', ')}.`,
    paddingLeft: true,
  }));
}

/** Names as many places as fit, and at least one. */
function labelOf(places: string[]): string {
  const naming = (count: number): string =>
    `durable: ${places.slice(0, count).join(', ')}${count < places.length ? ` +${places.length - count}` : ''}`;
  let count = 1;
  while (count < places.length && naming(count + 1).length <= MAX_LENGTH) count++;
  return naming(count);
}
