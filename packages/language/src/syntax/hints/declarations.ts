import { OPTIONS } from '../../builtins.js';
import { like, NAME, NO_TYPES, type SyntaxHint, TYPE } from './patterns.js';

function importPath(written: string): string {
  const path = written.replaceAll('::', '/').replace(/^std\./, 'std/');
  return path.startsWith('std/') || path.endsWith('.pmem') ? path : `${path}.pmem`;
}

export function declarationHints(): SyntaxHint[] {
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
    {
      pattern: like`^(?:from\s[^;]*\bimport\b|import\s[^;"]*\bfrom\b|import "[^"]*" as\b)`,
      say: `An import brings all the names of a file as they are: write 'import "list.pmem";' or 'import "std/set";'.`,
    },
    {
      pattern: like`^(?<at>ghost\s (?:persistent|volatile)|(?:persistent|volatile)\s ghost)\s ${NAME}`,
      say: "A ghost is declared with 'ghost' alone.",
      write: () => 'ghost',
    },
    {
      pattern: like`^(?<at>(?:init|initial|initially|initialize|setup) (?:\( \))?) \{`,
      say: "What runs before the threads is written 'init { ... }'.",
      write: () => 'init ',
    },
    { pattern: like`^typedef\s enum\b`, say: "There is no 'typedef': write 'enum Phase { idle, busy }'." },
    { pattern: like`^typedef\b`, say: "There is no 'typedef': write 'struct Node { key, next }'." },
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
      pattern: like`^(?:persistent|volatile|ghost|state)\s[^;=]*?(?<at>${NAME})[^\S\r\n]+${NAME}(?= [;,[=])`,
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
