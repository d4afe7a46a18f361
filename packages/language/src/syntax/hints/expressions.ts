import { like, NAME, NO_TYPES, type SyntaxHint, TYPE } from './patterns.js';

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

export function expressionHints(): SyntaxHint[] {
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
    { pattern: like`&(?:mut\s )?(?=\p{L}|_)`, say: 'There are no addresses: name the cell itself.', write: () => '' },
    { pattern: like`\*(?=\p{L}|_)`, say: 'There are no pointers: name the cell, or use an index into an array.' },
    { pattern: like`(?<at>\( ${TYPE}\) ).`, say: NO_TYPES, write: () => '' },
    { pattern: like`(?<![\p{L}.])\d+\.\d+`, say: 'There are no fractions: every value is a 32-bit integer.' },
    { pattern: like`\.\.[.=]`, say: "A range is written 'a..b', and stops before b." },
    { pattern: like`\[[^[\]?]*(?<at>:)(?!=)[^[\];]*\]`, say: "A slice is written 'a[i..j]'.", write: () => '..' },
    { pattern: like`\[ \.\.|\.\. \]`, say: "A slice needs both its bounds, as in 'a[0..N]'." },
  ];
}
