import type { Peek } from './requests.js';

/** Where a thread is after so many loads. */
export interface LoadRun<State> {
  state: State;
  count: number;
}

/** A path in the tree of all runs from one state: the rest of one run, and those that part from it. */
interface PeekPath<State> {
  /** For each peek: the cell, the mask and the answer. */
  peeks: (number | undefined)[];
  end: LoadRun<State>;
  /** By the position of an answer, and another answer. Each starts with the next peek. */
  forks: Map<string, PeekPath<State>> | undefined;
}

const MOST_NUMBERS = 1 << 21;
/** What a path takes beside its peeks. */
const NUMBERS_PER_PATH = 32;

/**
 * Remembers runs of loads by the answers that they got, on which alone they depend. A search meets the same run for many
 * of its states and in each of its rounds, and to ask its questions again is far cheaper than to run its code.
 */
export class LoadRuns<State> {
  private readonly trees = new Map<State, PeekPath<State>>();
  private numbers = 0;

  /** `run` is `ThreadCode.loadOn`. */
  constructor(private readonly run: (state: State, peek: Peek, most: number) => LoadRun<State>) {}

  loadOn(state: State, peek: Peek, most: number): LoadRun<State> {
    let path = this.trees.get(state);
    let fork: { from: PeekPath<State>; key: string } | undefined;
    let shared = 0;
    while (path) {
      const { peeks, end } = path;
      let at = 2;
      let answer: number | undefined;
      while (at < peeks.length && (answer = peek(peeks[at - 2]!, peeks[at - 1]!)) === peeks[at]) at += 3;
      if (at >= peeks.length) return end.count <= most ? end : this.run(state, peek, most);
      shared += at + 1;
      fork = { from: path, key: `${at} ${answer}` };
      path = path.forks?.get(fork.key);
    }

    const peeks: PeekPath<State>['peeks'] = [];
    const noting: Peek = (cell, mask) => {
      const answer = peek(cell, mask);
      peeks.push(cell, mask, answer);
      return answer;
    };
    const end = this.run(state, noting, most);
    // One that has used up its loads might have gone on.
    if (end.count === most) return end;
    const added = { peeks: peeks.slice(shared), end, forks: undefined };
    if (fork) (fork.from.forks ??= new Map()).set(fork.key, added);
    else this.trees.set(state, added);
    if ((this.numbers += added.peeks.length + NUMBERS_PER_PATH) > MOST_NUMBERS) {
      this.trees.clear();
      this.numbers = 0;
    }
    return end;
  }
}
