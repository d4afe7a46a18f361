import { isAbsolute, resolve } from 'node:path';
import { FILE_START, type Finding, type Span } from '@afterimage/core';
import type { ProgramFiles } from './files.js';
import { fallbackHeaders, includeDirectory } from './installation.js';

/** A line of clang's output that names a place. Columns count bytes. */
interface ClangMessage {
  kind: 'error' | 'note' | 'included';
  path: string;
  line: number;
  column: number;
  text: string;
}

const MESSAGE = /^(.+?):(\d+):(\d+): (?:fatal )?(error|note): (.*)$/;
const INCLUDED = /^In file included from (.+):(\d+):$/;
const SYSTEM_HEADER =
  /^\/usr\/(include|lib|lib64|x86_64-linux-gnu)\/|[\\/](lib[\\/]clang|include[\\/]c\+\+|sysroot)[\\/]/;

const isSystemHeader = (path: string): boolean =>
  SYSTEM_HEADER.test(path) || [includeDirectory(), fallbackHeaders()].some((folder) => path.startsWith(folder));

const PACKAGES: [header: RegExp, advice: string][] = [
  [
    /'libpmemobj\.h' file not found/,
    "Install libpmemobj's headers ('libpmemobj-dev'), or name their folder in 'flags'.",
  ],
  [/'[a-z_]+' file not found/, "C++ needs the headers of libstdc++ for x86-64 Linux, which come with 'g++'."],
  [/file not found/, "Name its folder with '// afterimage: flags = -IFOLDER', or in compile_commands.json."],
];

/** clang's errors. One in a system header is put where the user's code leads to it. */
export function clangFindings(output: string, files: ProgramFiles): Finding[] {
  const messages = output.split(/\r?\n/).flatMap(parseMessage);
  const findings: Finding[] = [];
  let included: ClangMessage[] = [];
  for (const [index, message] of messages.entries()) {
    if (message.kind === 'included') {
      included = messages[index - 1]?.kind === 'included' ? [message, ...included] : [message];
    } else if (message.kind === 'error') {
      const rest = messages.slice(index + 1);
      const next = rest.findIndex(({ kind }) => kind === 'error');
      const notes = rest.slice(0, next < 0 ? undefined : next).filter(({ kind }) => kind === 'note');
      findings.push(findingOf(message, notes, included, files));
    }
  }
  return findings;
}

function parseMessage(output: string): ClangMessage[] {
  const [, includer, includeLine] = INCLUDED.exec(output) ?? [];
  if (includer) return [{ kind: 'included', path: includer, line: Number(includeLine), column: 1, text: '' }];
  const [, path, line, column, kind, text] = MESSAGE.exec(output) ?? [];
  return path ? [{ kind: kind as 'error' | 'note', path, line: Number(line), column: Number(column), text }] : [];
}

function findingOf(error: ClangMessage, notes: ClangMessage[], included: ClangMessage[], files: ProgramFiles): Finding {
  const own = spanOf(error, files);
  const related = notes.flatMap((note) => {
    const span = spanOf(note, files);
    return span ? [{ span, message: sentence(note.text) }] : [];
  });
  const span = own ?? related[0]?.span ?? included.map((place) => spanOf(place, files)).find(Boolean) ?? FILE_START;
  const where = own || !isAbsolute(error.path) ? '' : ` (in ${resolve(error.path)}:${error.line})`;
  const advice = PACKAGES.find(([header]) => header.test(error.text))?.[1];
  const message = `${sentence(error.text + where)}${advice ? ` ${advice}` : ''}`;
  return { code: 'syntax', severity: 'error', span, message, ...(related.length > 0 && { related }) };
}

const sentence = (text: string): string =>
  `${text.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1))}${text.endsWith('?') ? '' : '.'}`;

/** Of the word at the place. */
function spanOf({ path, line, column }: ClangMessage, files: ProgramFiles): Span | undefined {
  if (!isAbsolute(path)) return undefined;
  const absolute = resolve(path);
  const file = files.indexOf(absolute) ?? (isSystemHeader(absolute) ? undefined : files.add(absolute).file);
  if (file === undefined) return undefined;
  const lines = files.lines(file);
  const text = lines.lineText(line);
  const before = Buffer.from(text)
    .subarray(0, Math.max(0, column - 1))
    .toString().length;
  const word = /^(#.*|[\p{L}\p{N}_]+|"[^"]*"|<[\w./+-]+>|.|)/u.exec(text.slice(before))?.[0] ?? '';
  const start = lines.lineStart(line) + before;
  return lines.span(start, start + word.length);
}
