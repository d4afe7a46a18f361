import type { PromisingState, PromisingThread, TimestampView } from '@afterimage/models/rules';

/** Identifies the memory, and the given threads. The views of a thread that has halted no longer matter. */
export function keyOf({ memory, S }: PromisingState, threads: readonly PromisingThread[]): string {
  const parts = [text(S)];
  for (const messages of memory) {
    for (const { value, view, glued, promiser } of messages)
      parts.push(`${glued ? '+' : ' '}${value},${promiser ?? ''},${view ? text(view) : ''}`);
    parts.push(';');
  }
  for (const { point, cur, acq, released, fenced } of threads) {
    parts.push(`|${point.thread},${point.id},`);
    if (point.halt) continue;
    parts.push(text(cur), text(acq), text(fenced));
    for (const cell in released) parts.push(`,${cell},`, text(released[cell]));
  }
  return parts.join('');
}

/** One character for each timestamp, none of which is a digit or a separator. */
function text(view: TimestampView): string {
  let result = '';
  for (const time of view) result += String.fromCharCode(128 + time);
  return result;
}
