import type { Budget } from '@afterimage/core';
import type { TracePath } from './path.js';
import type { Configuration, TransitionSystem, SystemTransition } from './system.js';

/** One thing to find out about a system. A note is what it needs to remember of the past, and is part of the state. */
export interface SearchQuestion<Note> {
  system: TransitionSystem;
  initial: Note;
  key(note: Note): string;
  /** Looks at a state, and gives its successors. */
  visit(state: Visited<Note>): Iterable<[SystemTransition, Note]>;
  /** Is told of each successor that `visit` gave, with the numbers of both states. */
  link?(from: number, to: number, transition: SystemTransition): void;
  /** Is told that every state has been visited. */
  finish?(): void;
}

export interface Visited<Note> {
  number: number;
  config: Configuration;
  note: Note;
  path: TracePath;
}

/** A search that pauses after each state, so that several can take turns. */
export type SearchPass = Iterator<void>;

/** Visits every state, breadth first, so that the first path to anything is a shortest one. */
export function* explore<Note>(question: SearchQuestion<Note>, budget: Budget): SearchPass {
  const { system } = question;
  do {
    const first = { number: 0, config: system.initial(), note: question.initial, path: { steps: [] } };
    const numbers = new Map([[`${system.key(first.config)}#${question.key(first.note)}`, 0]]);
    for (let level: Visited<Note>[] = [first]; level.length > 0;) {
      const nextLevel: Visited<Note>[] = [];
      for (const state of level) {
        budget.visit();
        for (const [transition, note] of question.visit(state)) {
          budget.tick();
          const { config, event, steps } = transition;
          const key = `${system.key(config)}#${question.key(note)}`;
          if (!numbers.has(key)) {
            nextLevel.push({ number: numbers.size, config, note, path: { before: state.path, event, steps } });
            numbers.set(key, numbers.size);
          }
          question.link?.(state.number, numbers.get(key)!, transition);
        }
        yield;
      }
      level = nextLevel;
    }
    question.finish?.();
  } while (system.learnedMore());
}

/** The transitions, each with the same note. */
export function* noted<Note>(note: Note, ...lists: Iterable<SystemTransition>[]): Iterable<[SystemTransition, Note]> {
  for (const list of lists) for (const transition of list) yield [transition, note];
}
