import { like, NAME, PLACE, type SyntaxHint, TYPE } from './patterns.js';

/** Methods of atomics, with the built-ins that take the cell as their first argument. */
const METHODS: Record<string, string> = {
  compare_exchange: 'cmpxchg',
  compare_and_swap: 'cmpxchg',
  fetch_add: 'faa',
  swap: 'xchg',
  exchange: 'xchg',
};

/** Pointers, references, methods and the heap. */
export function pointerHints(): SyntaxHint[] {
  const ANY_TYPE = String.raw`(?:${TYPE}|(?:struct\s )?${NAME})`;
  const alias: Omit<SyntaxHint, 'pattern'> = {
    level: 'block',
    say: (_, written) => `Another name for a place is declared as '${written};'.`,
    write: ({ name, place }) => `let ref ${name} := ${place}`,
  };
  const reference: Omit<SyntaxHint, 'pattern'> = {
    say: (_, written) => `A parameter for a cell or a struct is written '${written}', without a type.`,
    write: ({ name }) => `ref ${name}`,
  };
  const IN_HEAD = String.raw`^(?:proc|def|op)\s[^{;]*?[(,] `;
  return [
    { ...alias, pattern: like`^(?<at>(?:ref\s |let & )(?<name>${NAME}) :?= (?<place>${PLACE})) ;` },
    {
      ...alias,
      pattern: like`^(?<at>let\s (?:ref\s )?(?<name>${NAME}) (?::[^=;]+?)? :?= (?:ref\s |& (?:mut\s )?)(?<place>${PLACE})) ;`,
    },
    {
      ...alias,
      pattern: like`^(?<at>${ANY_TYPE} (?:\* (?=${NAME} = &)|& )(?<name>${NAME}) = &? (?<place>${PLACE})) ;`,
    },
    { ...reference, pattern: like`${IN_HEAD}(?<at>(?:ref\s (?=${NAME} :)|(?=${NAME} : &))(?<name>${NAME}) :[^,)]+)` },
    { ...reference, pattern: like`${IN_HEAD}(?<at>(?:const\s )?${ANY_TYPE} [*&] (?<name>${NAME}))` },
    {
      pattern: like`${IN_HEAD}(?<at>(?:struct\s )?\p{Lu}\w*\s ${NAME}|${NAME} : \p{Lu}\w*)`,
      say: "Parameters have no types. One for a struct is marked 'ref', as in 'ref node'.",
    },
    {
      pattern: like`\b(?<at>new\s \p{Lu}\w*|Box::new)`,
      say: "There is no heap: 'alloc(pool)' takes a free index of an array.",
    },
    { pattern: like`^(?<at>delete)\s ${NAME}`, say: "Write 'free(pool, i)' for an index that 'alloc(pool)' gave." },
    {
      pattern: like`(?<at>(?<![\p{L}\p{N}_.])(?<place>${PLACE})\.(?<method>${NAME})\( (?<bare>\))?)`,
      say: ({ place, method, bare }) =>
        `There are no methods: write '${METHODS[method] ?? method}(${place}${bare ? '' : ', ...'})'.`,
    },
  ];
}
