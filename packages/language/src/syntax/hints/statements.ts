import { BUILTINS, type BuiltinName } from '../../builtins.js';
import { like, NAME, PLACE, type SyntaxHint, TYPE } from './patterns.js';

const operand = (expression: string): string => (/^[\w.[\]]+$/.test(expression) ? expression : `(${expression})`);

export function statementHints(): SyntaxHint[] {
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
