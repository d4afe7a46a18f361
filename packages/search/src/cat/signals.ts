import {
  isWrite,
  type ModelCheck,
  type ModelStep,
  pairsOf,
  passes,
  placeIn,
  raising,
  rowOf,
  signalsOf,
} from '@afterimage/cat';
import { type Explain, UNDEFINED_FLAG } from '@afterimage/core';
import type { CatCandidate } from './candidates.js';
import type { PathEvent } from './path.js';
import type { ReportSetting } from './reporter.js';

/** Reports the flags that candidates raise, and the `undefined_unless` checks that they fail. */
export class Signals {
  private readonly pending = new Map<ModelCheck, ModelStep[]>();
  private readonly races = new Set<string>();

  constructor(private readonly setting: Omit<ReportSetting, 'runs'>) {
    const { steps, observer } = setting;
    for (const signal of signalsOf(steps))
      if (observer.flag ?? (signal.role === 'undefined_unless' && observer.race))
        this.pending.set(signal, raising(steps, signal));
  }

  get arePending(): boolean {
    return this.pending.size > 0;
  }

  see(candidate: CatCandidate, explain: () => Explain): void {
    const { observer, enumerator } = this.setting;
    for (const [signal, steps] of this.pending) {
      if (!passes(steps, enumerator.evaluator)) continue;
      observer.flag?.(signal.role === 'flag' ? signal.name! : UNDEFINED_FLAG);
      if (signal.role === 'undefined_unless' && observer.race) this.reportRaces(signal, candidate, explain);
      else this.pending.delete(signal);
    }
  }

  /** Each pair that the check finds between conflicting accesses. Without one, it is blamed on an access that it finds. */
  private reportRaces(
    { term, name, at, test, negated }: ModelCheck,
    { pre }: CatCandidate,
    explain: () => Explain,
  ): void {
    const { observer, enumerator, model } = this.setting;
    const { evaluator } = enumerator;
    const bits = evaluator.bitsOf(term);
    const isOwn = ({ origin, location, role }: PathEvent): boolean => origin >= 0 && location !== undefined && !role;
    const found =
      term.sort === 'relation'
        ? pairsOf(bits, evaluator.shape)
        : term.sort === 'set'
          ? [rowOf(bits, evaluator.shape)]
          : [];
    const groups = found.map((group) => group.map((event) => pre.events[event]).filter(isOwn));
    const conflicts = groups.flatMap(([a, b]) => {
      const isRace =
        test === 'empty' && !negated && b && a.thread !== b.thread && a.location!.cell === b.location!.cell;
      return !isRace ? [] : isWrite(b) ? [[a, b]] : isWrite(a) ? [[b, a]] : [];
    });
    const blamed = groups.flat()[0] ?? pre.events.find(isOwn);
    const undefinedBy = conflicts.length > 0 ? undefined : name ? `'${name}'` : `at ${placeIn(model, at)}`;
    for (const [access, writer] of conflicts.length > 0 ? conflicts : blamed ? [[blamed, blamed]] : []) {
      if (this.races.size === this.races.add([access.origin, writer.origin].sort().join()).size) continue;
      observer.race!(
        {
          kind: 'data-race',
          cell: access.location!.cell,
          access: { origin: access.origin, thread: access.thread, flush: false },
          writer: { origin: writer.origin, thread: writer.thread },
          ...(undefinedBy && { undefinedBy }),
        },
        explain(),
      );
    }
    if (!blamed) observer.cut(`the check ${undefinedBy} finds a run without accesses undefined`);
  }
}
