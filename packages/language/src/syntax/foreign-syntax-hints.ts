/** What people write by habit from C and other languages, and what this language has instead. */
import { BUILTINS, type BuiltinName, OPTIONS } from '../builtins.js';
import { Problem } from '../problem.js';
import type { Extent } from './tree.js';

/** The text around the token that stopped the parser, from the start of its statement or declaration. */
export interface ErrorContext {
  /** Comments are blanked out. */
  text: string;
  /** Where `text` starts in the file. */
  offset: number;
  stop: Extent;
  /** What the parser expected there. */
  expected: string;
  /** `members` is inside a struct or a spec. */
  level: 'file' | 'members' | 'block';
}

/** The first hint that fits the text around the stop. */
export function foreignSyntaxHint({ text, offset, stop, expected, level }: ErrorContext): Problem | undefined {
  for (const hint of hints()) {
    if ((hint.level ?? level) !== level || hint.expected?.test(expected) === false) continue;
    for (const match of text.matchAll(hint.pattern)) {
      const [from, to] = match.indices![0]!;
      if (offset + from > stop.start || offset + to <= stop.start) continue;
      const groups = match.groups ?? {};
      const [start, end] = (match.indices!.groups?.at ?? [from, to]).map((index) => offset + index);
      const written = hint.write?.(groups);
      const title = written?.trim() ? `Change to '${written.trim()}'` : `Remove '${(groups.at ?? match[0]).trim()}'`;
      const fix = written === undefined ? undefined : { title, edits: [{ start, end, text: written }] };
      const message = typeof hint.say === 'string' ? hint.say : hint.say(groups, written?.trim());
      const marked = text.slice(start - offset, end - offset).trimEnd();
      return new Problem({ start, end: start + marked.length }, message.replace(/\s+/g, ' '), 'syntax', fix);
    }
  }
  return undefined;
}

type Groups = Record<string, string>;

interface SyntaxHint {
  /** Where it counts, if not everywhere. */
  level?: ErrorContext['level'];
  expected?: RegExp;
  /** A match must hold the stop. The group `at`, if there is one, is what is marked and replaced. */
  pattern: RegExp;
  say: string | ((groups: Groups, written?: string) => string);
  /** The quick fix. */
  write?: (groups: Groups) => string;
}

/** A space in a pattern stands for all the white space there is, if any. */
const like = (source: TemplateStringsArray, ...parts: string[]): RegExp =>
  new RegExp(String.raw(source, ...parts).replaceAll(' ', '\\s*(?!\\s)'), 'dgu');

const NAME = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_]*(?![\p{L}\p{M}\p{N}_])`;
const PLACE = String.raw`${NAME}(?:\[(?:[^;[\]]|\[[^;[\]]*\])*\]|\.${NAME})*`;
const TYPE_WORD = 'const|static|mut|var|auto|unsigned|signed|char|short|int|long|bool|size_t|u?int\\d+_t|[ui]\\d+';
const TYPE = String.raw`(?:\b(?:${TYPE_WORD})\b )+(?:\* )*`;
const NO_TYPES = 'There are no types: every value is a 32-bit integer.';

/** Building the patterns takes longer than parsing a small file, so only an error pays for it. */
const hints = (): SyntaxHint[] => [...statementHints(), ...declarationHints(), ...expressionHints()];

const operand = (expression: string): string => (/^[\w.[\]]+$/.test(expression) ? expression : `(${expression})`);

function statementHints(): SyntaxHint[] {
  const noOperator: SyntaxHint['say'] = ({ sign, equals = sign }, written) =>
    `There is no '${sign}${equals}': write '${written};'.`;
  const step: SyntaxHint['write'] = ({ place, sign }) => `${place} := ${place} ${sign} 1`;
  const list: SyntaxHint[] = [
    { pattern: like`^(?<at>(?<place>${PLACE}) (?<sign>[+-])\k<sign>) ;`, say: noOperator, write: step },
    { pattern: like`^(?<at>(?<sign>[+-])\k<sign> (?<place>${PLACE})) ;`, say: noOperator, write: step },
    {
      pattern: like`^(?<at>(?<place>${PLACE}) (?<sign>[-+*/%&|^]|<<|>>)(?<equals>=) (?<value>[^;{}]*[^;{}\s]))`,
      say: noOperator,
      write: ({ place, sign, value }) => `${place} := ${place} ${sign} ${operand(value)}`,
    },
    { pattern: like`^${PLACE} (?<at>==|<-)`, say: "An assignment is written with ':='.", write: () => ':=' },
    { pattern: like`^${PLACE} :?= ${PLACE} (?<at>:?=)(?![=>])`, say: 'Each assignment is a statement of its own.' },
    {
      pattern: like`^${PLACE} :?= (?<at>\[)`,
      say: "Only a declaration takes a list. Assign each cell, or use 'copy'.",
    },
    {
      pattern: like`^for \( (?:${TYPE}|let\s)? (?<i>${NAME}) :?= (?<from>[^;]+?) ; \k<i> <(?<closed>=)? (?<to>[^;]+?) ; (?:\k<i>\+\+|\+\+\k<i>|\k<i> \+= 1|\k<i> :?= \k<i> \+ 1) \)`,
      say: (_, written) => `A 'for' loop runs over a range: write '${written}'.`,
      write: ({ i, from, closed, to }) => `for ${i} in ${from}..${closed ? `${operand(to)} + 1` : to}`,
    },
    {
      pattern: like`^for (?<at>\( (?<range>${NAME}\s in\s[^;{}]+?) \))(?= \{)`,
      say: "The head of a 'for' loop has no parentheses.",
      write: ({ range }) => ` ${range}`,
    },
    {
      expected: /[({]/,
      pattern: like`\b(?:if|while) (?<at>(?<test>(?:(?!\bif\b)[^;{}])*[^;{}\s])) \{`,
      say: 'The whole condition goes in parentheses.',
      write: ({ test }) => `(${test})`,
    },
    { pattern: like`^while \([^;{}]*\) (?<at>;)`, say: "An empty loop body is written '{}'.", write: () => ' {}' },
    {
      expected: /\{/,
      pattern: like`(?:\)|^else) (?<at>[\p{L}_][^;{}]*;)`,
      say: 'A body needs braces, even around one statement.',
      write: ({ at }) => `{ ${at} }`,
    },
    { pattern: like`^(?<at>elif|elsif|elseif) \([^;{}]*\{`, say: "Write 'else if'.", write: () => 'else if' },
    { pattern: like`^else\b`, say: "This 'else' does not follow the '}' of an 'if'." },
    {
      pattern: like`^(?<at>do|loop|repeat) \{`,
      say: "There is no such loop: write 'while (true) { ... }', with a 'break'.",
    },
    { pattern: like`^(?<at>switch|match)\b[^;{}]*\{`, say: ({ at }) => `There is no '${at}': use 'if' and 'else if'.` },
    {
      pattern: like`^(?<at>goto)\s ${NAME}|^${NAME} :(?!=)`,
      say: "There are no labels: use 'break', 'continue' or 'return'.",
    },
    {
      pattern: like`^(?<at>atomic|synchronized|lock \([^;{}]*\)) \{`,
      say: "Put 'lock(m);' and 'unlock(m);' around the statements, or use 'transaction { ... }'.",
    },
    { pattern: like`^\{`, say: "A block cannot stand alone: it belongs to an 'if' or a loop." },
    {
      pattern: like`^(?<at>(?<callee>${Object.keys(BUILTINS).filter(takesArguments).join('|')})[^\S\r\n]+(?<list>[\p{L}\p{N}_!][^;{}]*));`,
      say: (_, written) => `Arguments go in parentheses: write '${written};'.`,
      write: ({ callee, list }) => `${callee}(${list})`,
    },
    {
      pattern: like`^(?<at>${TYPE})(?=${NAME}).`,
      say: "A local is declared with 'let', and has no type.",
      write: () => 'let ',
    },
    { pattern: like`^let\s[^;,()[\]]*(?<at>,)`, say: "Each local needs a 'let' of its own.", write: () => '; let' },
    { pattern: like`[(,] (?<at>ref\s )${NAME}`, say: "Only the parameter is marked 'ref'.", write: () => '' },
  ];
  return list.map((hint) => ({ ...hint, level: 'block' }));
}

const takesArguments = (name: string): boolean => BUILTINS[name as BuiltinName].parameters.length > 0;

function importPath(written: string): string {
  const path = written.replaceAll('::', '/').replace(/^std\./, 'std/');
  return path.startsWith('std/') || path.endsWith('.pmem') ? path : `${path}.pmem`;
}

function declarationHints(): SyntaxHint[] {
  const list: SyntaxHint[] = [
    {
      pattern: like`^(?<at>X86(?:_64)?)\s`,
      say: "This is a litmus test, so the name of the file must end in '.litmus'.",
    },
    {
      pattern: like`^(?:${TYPE}|void\s )main \([^()]*\)`,
      say: 'The code that runs is that of the threads.',
      write: () => 'thread main',
    },
    {
      pattern: like`^(?<at>(?!const)(?:${TYPE})?(?:(?:void|fn|func|function)\s )?)(?<=\S )${NAME} \(`,
      say: "A function is declared with 'proc', and has no types.",
      write: () => 'proc ',
    },
    {
      pattern: like`^(?<at>(?!const)${TYPE}|(?:let|shared|global)\s )${NAME}`,
      say: "A shared cell is declared with 'persistent' or 'volatile', and has no type.",
    },
    {
      pattern: like`^import\s (?<at>(?<path>[\w./]+(?:::\w+)*)(?:::\*)?|<(?<header>[\w./]+)>)(?= ;)`,
      say: (_, written) => `A file is imported by its path in quotes: write 'import ${written};'.`,
      write: ({ path, header }) => `"${importPath(header ?? path)}"`,
      expected: /path/,
    },
    {
      pattern: like`^(?<at>(?:use|mod|include)\s (?:(?<path>[\w./]+(?:::\w+)*)(?:::\*)?|"(?<quoted>[^"]*)"))`,
      say: (_, written) => `A file is imported with '${written};'.`,
      write: ({ path, quoted }) => `import "${quoted ?? importPath(path)}"`,
    },
    { pattern: like`^typedef\b`, say: "There is no 'typedef': write 'struct Node { key, next }'." },
    {
      pattern: like`^(?:(?:persistent|volatile)\s )?(?<at>(?:struct\s )?(?<type>\p{Lu}\w*(?=\s+\p{Ll})|(?<=struct\s )\w+)\s (?<name>${NAME}(?:\[[^\]]*\])?)) [;,]`,
      say: ({ name, type }) => `The struct comes after the name, as in 'persistent ${name}: ${type};'.`,
    },
    {
      pattern: like`^proc\s[^{;]*[(,] (?<at>[&*])`,
      say: "A parameter for a cell is marked 'ref'.",
      write: () => 'ref ',
    },
    { pattern: like`^proc\s[^{;]*(?<at>\[ \])`, say: "A parameter for an array is written 'ref a', without brackets." },
    { pattern: like`^proc\s[^{;]*\) (?<at>(?:->|:)[^{;]*)`, say: NO_TYPES, write: () => '' },
    {
      pattern: like`^const\s[^;,()]*(?<at>,)`,
      say: "Each constant needs a 'const' of its own.",
      write: () => '; const',
    },
    {
      pattern: like`^(?<at>assert|assume|property|always)\b`,
      say: "A property is written 'invariant e;'. An 'assert' belongs in a thread, a proc or 'recovery'.",
    },
    {
      pattern: like`^(?<at>forbid|allow|exists)\b`,
      say: "Say which states are meant: 'crash allow e;', 'crash forbid e;', 'final allow e;' or 'final forbid e;'.",
    },
    {
      pattern: like`^(?<at>${[...OPTIONS.keys()].join('|')})\b`,
      say: "An option starts with 'option'.",
      write: ({ at }) => `option ${at}`,
    },
    {
      pattern: like`^(?:invariant|durable|recovered|(?:crash|final)\s (?:forbid|allow))\s (?<at>${NAME})[^\S\r\n]+(?!(?:and|or|implies)\b)${NAME}`,
      say: "The name of a property is followed by ':'.",
      write: ({ at }) => `${at}:`,
    },
  ];
  return [
    ...list.map((hint): SyntaxHint => ({ ...hint, level: 'file' })),
    { pattern: like`(?<!^const )(?<at>(?!^const)${TYPE})(?=${NAME}).`, say: NO_TYPES, write: () => '' },
    { pattern: like`^const\s (?<at>${TYPE})(?=${NAME}).`, say: NO_TYPES, write: () => '' },
    { pattern: like`(?<at>: ${TYPE})`, say: NO_TYPES, write: () => ' ' },
    {
      pattern: like`^(?:persistent|volatile|state)\s[^;=]*?(?<at>${NAME})[^\S\r\n]+${NAME}(?= [;,[=])`,
      say: "Names are separated by ','.",
      write: ({ at }) => `${at},`,
    },
    { pattern: like`\[ \]`, say: "An array needs a size, as in 'a[4]'." },
    {
      pattern: like`\](?<at>\[)`,
      say: "An array has one dimension. For two, use an array of structs, or compute the index as 'i * N + j'.",
    },
    {
      pattern: like`= (?<at>\{(?<items>[^{};]*)\})`,
      say: 'A list of values goes in square brackets.',
      write: ({ items }) => `[${items}]`,
    },
    { pattern: like`(?<at>,) [;\])]`, say: "Nothing follows this ','.", write: () => '' },
    { pattern: like`^;`, say: "This ';' ends nothing.", write: () => '' },
  ];
}

/** Operators of other languages, with what to write instead. */
const OPERATORS: Record<string, string> = {
  '===': '==',
  '!==': '!=',
  '<>': '!=',
  '=<': '<=',
  '<==>': '==',
  '<=>': '==',
  '=>': '==>',
  '->': '==>',
  and: '&&',
  or: '||',
  not: '!',
  xor: '^',
  mod: '%',
  implies: '==>',
};

function expressionHints(): SyntaxHint[] {
  const operator: Omit<SyntaxHint, 'pattern'> = {
    say: ({ at }, written) => `There is no operator '${at}'. Did you mean '${written}'?`,
    write: ({ at }) => OPERATORS[at],
  };
  return [
    {
      pattern: like`(?<=[\p{L}\p{N}_\]])->(?=\p{L})`,
      say: "There are no pointers. A field is written 's.f', or 'pool[p].f' for an index p.",
      write: () => '.',
    },
    { ...operator, pattern: like`(?<at><==?>|[=!]==(?!>)|<>|=<|(?<!=)=>|->)` },
    { ...operator, pattern: like`\b(?<at>and|x?or|mod|implies)\b(?= [^\s:=;])` },
    { ...operator, pattern: like`\b(?<at>not)\s ${NAME}` },
    { pattern: like`\+\+|(?<=[\p{L}\p{N}_\]])--`, say: "An expression cannot assign. Write 'i := i + 1;' on its own." },
    {
      pattern: like`\b(?<at>(?<thread>\d+):(?<register>[ERer]\w+))`,
      say: (_, written) => `A register of a litmus test is written '${written}'.`,
      write: ({ thread, register }) => `P${thread}.${register}`,
    },
    { pattern: like`\*\*|>>>`, say: 'There is no such operator.' },
    { pattern: like`&(?=\p{L}|_)`, say: 'There are no addresses: name the cell itself.', write: () => '' },
    { pattern: like`\*(?=\p{L}|_)`, say: 'There are no pointers: name the cell, or use an index into an array.' },
    { pattern: like`(?<at>\( ${TYPE}\) ).`, say: NO_TYPES, write: () => '' },
    { pattern: like`(?<![\p{L}.])\d+\.\d+`, say: 'There are no fractions: every value is a 32-bit integer.' },
    { pattern: like`\.\.[.=]`, say: "A range is written 'a..b', and stops before b." },
    { pattern: like`\[[^[\]?]*(?<at>:)(?!=)[^[\];]*\]`, say: "A slice is written 'a[i..j]'.", write: () => '..' },
    { pattern: like`\[ \.\.|\.\. \]`, say: "A slice needs both its bounds, as in 'a[0..N]'." },
  ];
}
