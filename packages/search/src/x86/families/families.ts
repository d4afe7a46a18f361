/** Finds the threads of an executable that can change places. docs/search.md says why that is sound. */
import { type ChildThread, type Executable, type ProgramCode, seededRandom } from '@afterimage/core';
import { SampleRun } from '../code/sample-run.js';
import { type ThreadFamily, FamilyRefuted } from './family.js';
import { memberCode } from './member-code.js';
import { outsiderCode } from './outsider-code.js';
import { realTrace } from './real-trace.js';

const REHEARSED_STEPS = 20_000;

/** What has been learned of a program's threads. At first, all that have one parent are taken to be alike. */
export class Families {
  private static readonly known = new WeakMap<readonly ChildThread[], Families>();
  private all: ThreadFamily[] = [];
  /** Threads that are found later join no earlier family, so families only ever shrink. */
  private threadCount = 0;

  private constructor(private readonly children: readonly ChildThread[]) {}

  static of(program: Executable): Families | undefined {
    const { children } = program.code;
    if (children === undefined || children.length < 2) return undefined;
    if (!Families.known.has(children)) Families.known.set(children, new Families(children));
    const families = Families.known.get(children)!;
    if (families.threadCount < children.length) families.admit(program);
    return families;
  }

  /** The first member of the thread's family. */
  firstLike(thread: number): number {
    return this.all.find(({ members }) => members.includes(thread))?.members[0] ?? thread;
  }

  /** The same program, in which the members of a family have one code. It may throw `FamilyRefuted`. */
  applyTo(program: Executable): Executable {
    const { all, children } = this;
    if (all.length === 0) return program;
    const { threads } = program.code;
    const codes = all.map((family) => memberCode(family, all, threads));
    const code: ProgramCode = {
      ...program.code,
      threads: threads.map(
        (own, thread) =>
          codes[all.findIndex(({ members }) => members.includes(thread))] ?? outsiderCode(own, all, children),
      ),
      realTrace: (trace) => realTrace(trace, all),
    };
    return { ...program, code };
  }

  learn({ family, classes, isJoined }: FamilyRefuted): void {
    const smaller = classes.filter(({ length }) => length > 1).map((members) => this.familyOf(members, isJoined));
    this.all = this.all.flatMap((each) => (each === family ? smaller : [each]));
  }

  private admit(program: Executable): void {
    const { children } = this;
    const threads = [...children.keys()].slice(this.threadCount).map((index) => index + 1);
    const parents = new Set(threads.map((thread) => children[thread - 1].parent));
    const siblings = [...parents].map((parent) => threads.filter((thread) => children[thread - 1].parent === parent));
    this.threadCount = children.length;
    this.all = [...this.all, ...siblings.filter(({ length }) => length > 1).map((each) => this.familyOf(each, false))];
    this.rehearse(program);
  }

  /** Most differences show in any run, and that is cheaper than to start a search again for each. */
  private rehearse(program: Executable): void {
    while (this.all.length > 0)
      try {
        const [{ code }, random] = [this.applyTo(program), seededRandom()];
        const first = new SampleRun(program, code, random);
        first.goOn(REHEARSED_STEPS);
        if (program.options.crashes !== 0) new SampleRun(program, code, random, 1, first).goOn(REHEARSED_STEPS);
        return;
      } catch (thrown) {
        if (!(thrown instanceof FamilyRefuted)) throw thrown;
        this.learn(thrown);
      }
  }

  private familyOf(members: readonly number[], isJoined: boolean): ThreadFamily {
    const children = members.map((thread) => this.children[thread - 1]);
    return {
      members,
      isJoined,
      startCells: children.map(({ startCell }) => startCell),
      endCells: children.map(({ endCell }) => endCell),
    };
  }
}
