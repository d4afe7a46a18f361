import { createHash } from 'node:crypto';

/** Names a finding by its code and the text of its line, so that it keeps its identity when lines move. */
export function findingFingerprinter(): (code: string, lineText: string) => string {
  const seen = new Map<string, number>();
  return (code, lineText) => {
    const hash = createHash('sha256')
      .update(`${code} ${lineText.replace(/\s+/g, '')}`)
      .digest('hex')
      .slice(0, 16);
    seen.set(hash, (seen.get(hash) ?? 0) + 1);
    return `${hash}:${seen.get(hash)}`;
  };
}

const WINDOW = 100;

/**
 * The one fingerprint that GitHub reads, as its `upload-sarif` works it out: a polynomial hash of the 100 characters from
 * the start of a line, blanks aside, and how often these have started a line so far.
 */
export function lineHasher(text: string): (line: number) => string {
  const dense = `${text.replace(/\r\n?/g, '\n').replace(/[ \t]/g, '')}\uffff`.padEnd(text.length + WINDOW, '\0');
  const starts = [0, ...[...dense.matchAll(/\n/g)].map(({ index }) => index + 1)];
  const seen = new Map<string, number>();
  const lines = starts.map((start) => {
    const window = dense.slice(start, start + WINDOW);
    seen.set(window, (seen.get(window) ?? 0) + 1);
    return { window, count: seen.get(window) };
  });
  return (line) => {
    const { window, count } = lines[Math.min(line, lines.length) - 1];
    let hash = 0n;
    for (let at = 0; at < WINDOW; at++) hash = BigInt.asUintN(64, hash * 37n + BigInt(window.charCodeAt(at)));
    return `${hash.toString(16)}:${count}`;
  };
}
