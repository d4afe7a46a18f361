import type { NamedNode, Occurrence } from '@afterimage/language/analysis';
import type { Position } from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { analysisOf, declarationOf, occurrenceAt, type ProgramTexts, type TextInProgram } from './analyzed.js';

export interface Namesakes {
  /** Each place once, however many programs it is part of. */
  uses: { document: TextDocument; occurrence: Occurrence }[];
  /** What the name means in each program that has it. */
  meanings: Map<ProgramTexts, Set<NamedNode>>;
}

/**
 * All the names that mean the same as the one at the cursor. A file may be part of several programs, and a name in it
 * ties their declarations together.
 */
export function namesakesAt(text: TextInProgram, position: Position, others: readonly ProgramTexts[] = []): Namesakes {
  const keyOf = (program: ProgramTexts, { file, start }: Occurrence): string =>
    `${start} ${program.documentAt(file).uri}`;
  const first = occurrenceAt(text, position);
  const uses = new Map<string, Namesakes['uses'][number]>();
  const meanings: Namesakes['meanings'] = new Map();
  if (!first || !declarationOf(first)) return { uses: [], meanings };

  const isTied = (key: string): boolean => uses.has(key) || key === keyOf(text, first);
  for (let known = -1; known < uses.size;) {
    known = uses.size;
    for (const program of [text, ...others]) {
      const named = analysisOf(program).occurrences.filter(
        (each) => each.name.text === first.name.text && declarationOf(each),
      );
      const meant = new Set(named.filter((each) => isTied(keyOf(program, each))).map((each) => declarationOf(each)!));
      if (meant.size > 0) meanings.set(program, meant);
      for (const occurrence of named.filter((each) => meant.has(declarationOf(each)!))) {
        const key = keyOf(program, occurrence);
        if (!uses.has(key)) uses.set(key, { document: program.documentAt(occurrence.file), occurrence });
      }
    }
  }
  return { uses: [...uses.values()], meanings };
}
