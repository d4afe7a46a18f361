import { withCommas } from '@afterimage/core';
import { LIMITS } from '../limits.js';
import { Problem, replacement } from '../problem.js';
import { scan, type PmemToken } from './tokens.js';
import { quoteText } from './tree.js';

/** What is wrong with a token, whatever the parser makes of it. */
export function lexicalProblem(token: PmemToken, previous: PmemToken | undefined, source: string): Problem | undefined {
  const { kind, text, start } = token;
  if (kind === 'comment' && text.startsWith('/*') && (text.length < 4 || !text.endsWith('*/')))
    return new Problem({ start, end: start + 2 }, "This comment has no closing '*/'.", 'syntax');
  if (kind === 'number' && !/^(\d+|0x[\da-f]+)$/i.test(text)) {
    const message = `${quoteText(text)} is not a number: write it in decimal, or in hex after '0x'.`;
    return new Problem(token, message, 'syntax');
  }
  if (kind === 'word' && text.length > LIMITS.name)
    return new Problem(token, `This name is too long; the limit is ${withCommas(LIMITS.name)} characters.`, 'limit');
  const isPath = ['import', 'model', 'include', 'use'].includes(previous?.text ?? '');
  if (isPath && kind === 'unknown' && QUOTES.test(text)) return misquotedPath(token, source);
  if ((kind === 'string' && !isPath) || (kind === 'unknown' && QUOTES.test(text)))
    return new Problem(token, 'There are no strings or characters, and names are written without quotes.', 'syntax');
  return kind === 'unknown' ? unknownCharacter(token, source) : undefined;
}

const QUOTES = /["'“”‘’`]/;

function misquotedPath(token: PmemToken, source: string): Problem {
  const { start } = token;
  const [written, path] = /^.([^"'“”‘’`;\r\n]*)["'“”‘’`]?/.exec(source.slice(start, start + 200))!;
  const at = { start, end: start + written.length };
  return new Problem(at, 'A path stands between double quotes, on one line.', 'syntax', replacement(at, `"${path}"`));
}

/** Signs of papers and word processors that are too ambiguous to be read without asking. */
const LOOKALIKES: Record<string, string> = {
  '→': '==>',
  '⟶': '==>',
  '⊃': '==>',
  '←': ':=',
  '∀': 'forall ',
  '∃': 'exists ',
  '∑': 'sum ',
  '∈': ' in ',
  '≡': '==',
  '⇔': '==',
  '×': '*',
  '·': '*',
  '∗': '*',
  '÷': '/',
  '‐': '-',
  '‑': '-',
  '–': '-',
  '—': '-',
  '…': '..',
  '⊤': 'true',
  '⊥': 'false',
};

function unknownCharacter(token: PmemToken, source: string): Problem {
  const { text, start, end } = token;
  if (text === '#') return directiveProblem(token, /^.*/.exec(source.slice(start, start + 200))![0]);
  if (text === '\\' && (source[start - 1] === '/' || source[end] === '/')) {
    const [at, meant] = source[end] === '/' ? [{ start, end: end + 1 }, '||'] : [{ start: start - 1, end }, '&&'];
    const message = `There is no operator '${source.slice(at.start, at.end)}'. Did you mean '${meant}'?`;
    return new Problem(at, message, 'syntax', replacement(at, meant));
  }
  const codePoint = `U+${text.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}`;
  if (/[\p{C}\p{M}]/u.test(text)) {
    const fix = { title: `Remove ${codePoint}`, edits: [{ start, end, text: '' }] };
    return new Problem(token, `Unexpected character ${codePoint}.`, 'syntax', fix);
  }
  const message = `Unexpected character '${text}'${text < '\x7f' ? '' : ` (${codePoint})`}.`;
  // East Asian keyboards type the full-width forms of punctuation.
  const narrow = text.normalize('NFKC');
  const meant = LOOKALIKES[text] ?? (scan(narrow)[0]?.kind === 'symbol' ? narrow : undefined);
  if (meant === undefined) return new Problem(token, message, 'syntax');
  return new Problem(token, `${message} Did you mean '${meant.trim()}'?`, 'syntax', replacement(token, meant));
}

function directiveProblem(token: PmemToken, line: string): Problem {
  const [definition, name, value] = /^#\s*define\s+(\w+)\s+((?:(?!\/[/*]).)*[^\s/])/.exec(line) ?? [];
  if (definition !== undefined) {
    const [at, meant] = [{ start: token.start, end: token.start + definition.length }, `const ${name} = ${value};`];
    return new Problem(at, `There is no preprocessor: write '${meant}'.`, 'syntax', replacement(at, meant));
  }
  const [inclusion, path] = /^#\s*(?:include|import)\s*["<]([^">]*\.pmem|std\/\w+)[">];?/.exec(line) ?? [];
  if (inclusion !== undefined) {
    const [at, meant] = [{ start: token.start, end: token.start + inclusion.length }, `import "${path}";`];
    return new Problem(at, `There is no preprocessor: write '${meant}'.`, 'syntax', replacement(at, meant));
  }
  if (/^#!?\[/.test(line))
    return new Problem(
      token,
      "There are no attributes. For bit fields, write 'packed struct Link { marked: 1 }'.",
      'syntax',
    );
  if (/^#\s*(include|define|if|ifn?def|pragma)\b/.test(line))
    return new Problem(
      token,
      "There is no preprocessor: built-ins need no header, and 'import' reads another file.",
      'syntax',
    );
  return new Problem(
    token,
    "Unexpected character '#'. A comment starts with '//'.",
    'syntax',
    replacement(token, '//'),
  );
}
