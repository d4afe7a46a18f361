/** A word of a command line, and the offsets of its spelling. */
export interface ShellWord {
  text: string;
  start: number;
  end: number;
}

const WORD = /(?:[^\s'"\\]|\\[^]|'[^']*'|"(?:[^"\\]|\\[^])*")+/y;
const QUOTING = /\\([^])|'([^']*)'|"((?:[^"\\]|\\[^])*)"/g;

/** Splits as a POSIX shell does, but expands nothing. A quote that never ends gives its offset instead. */
export function splitWords(line: string): ShellWord[] | { unclosed: number } {
  const words: ShellWord[] = [];
  let at = 0;
  while (at < line.length) {
    if (/\s/.test(line[at])) {
      at++;
      continue;
    }
    WORD.lastIndex = at;
    const spelling = WORD.exec(line)?.[0];
    if (spelling === undefined) return { unclosed: at };
    words.push({ text: unquote(spelling), start: at, end: at + spelling.length });
    at += spelling.length;
  }
  return words;
}

const unquote = (spelling: string): string =>
  spelling.replace(
    QUOTING,
    (_, escaped?: string, single?: string, double?: string) =>
      escaped ?? single ?? (double ?? '').replace(/\\([$`"\\])/g, '$1'),
  );
