import { like, NAME, PLACE, type SyntaxHint } from './patterns.js';

/** Several results, which are no value of their own here. */
export function tupleHints(): SyntaxHint[] {
  const unbracketed: Omit<SyntaxHint, 'pattern'> = {
    say: (_, written) => `Several results stand without brackets: write '${written}'.`,
  };
  const list: SyntaxHint[] = [
    {
      ...unbracketed,
      pattern: like`^(?<at>return [([{](?<items>[^;]*,[^;]*)[)\]}]) ;`,
      write: ({ items }) => `return ${items.trim()}`,
    },
    {
      ...unbracketed,
      pattern: like`^(?<at>(?:let|auto|const) [([] (?<items>${NAME}(?: , ${NAME})+) [)\]]) :?=`,
      write: ({ items }) => `let ${items}`,
    },
    {
      ...unbracketed,
      pattern: like`^(?<at>(?:(?:std::)?tie )?\( (?<items>${PLACE}(?: , ${PLACE})+) \)) :?=`,
      write: ({ items }) => items,
    },
    {
      expected: /;/,
      pattern: like`^(?:let\s )?${PLACE}(?: , ${PLACE})+ :?=[^;]*?(?<at>,)[^;]*;`,
      say: 'Only a proc gives several results. Give each its value in a statement of its own.',
    },
    { pattern: like`\)(?<at>\.\d+)`, say: "A caller takes all results, as in 'let p, q := f(k);'." },
  ];
  return list.map((hint) => ({ ...hint, level: 'block' }));
}
