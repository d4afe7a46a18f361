/** Tries out changes of order before they are advised. */
import { type Job, underPsc, type Verdicts } from '@afterimage/checker';
import type { Fix, Program } from '@afterimage/core';
import { type EditableSource, isSamePosition, positionOfOrigin, withRecompiled } from '../../editing.js';
import type { EditableCode } from '../code/editable-code.js';
import type { MinimalCounterexample } from '../counterexample/minimize.js';
import { Repairer } from '../search/repairer.js';
import { type ErrorScope, isAllow, isMet, judgeFully, NoErrors } from '../search/requirements.js';
import { crashWindowOf } from './crash-window.js';
import { type StatementSwap, swapOf } from './swap.js';

export type SwapResult =
  /** `cost`: of the flushes and fences that it then takes. */
  | { kind: 'mends'; text: string; cost: number; fix: Fix }
  /** The error comes back, with the two in each other's roles. */
  | { kind: 'mirrored' }
  | { kind: 'remains' }
  /** A property, or else a statement, fails that need not have. */
  | { kind: 'breaks'; property?: number };

/** What a change of order does to one error that no flush or fence can remove. Lets `LimitReached` through. */
export class ReorderingTrial {
  private knownScope?: ErrorScope;

  constructor(
    private readonly source: EditableSource,
    private readonly error: MinimalCounterexample,
    private readonly job: Job,
  ) {}

  /** Undefined if the two cannot be swapped, or nothing can be said of the result. */
  swap(firstOrigin: number, laterOrigin: number): SwapResult | undefined {
    const swap = swapOf(this.source, firstOrigin, laterOrigin);
    if (!swap) return undefined;
    const scope = { ...this.scope, spared: this.scope.spared.map((position) => swap.moved(position)) };
    return withRecompiled(this.source, swap.edits, (swapped) =>
      this.resultOf(swapped, scope, swap, [firstOrigin, laterOrigin]),
    );
  }

  private resultOf(
    swapped: EditableSource,
    scope: ErrorScope,
    swap: StatementSwap,
    [firstOrigin, laterOrigin]: [number, number],
  ): SwapResult | undefined {
    const { source, error, job } = this;
    const { best, search, code, proved } = new Repairer(swapped, { scope }, job).run();
    if (best?.cuts.length === 0)
      return {
        kind: 'mends',
        text: swap.text,
        cost: best.cost,
        fix: { title: `Swap ${swap.text}`, edits: swap.edits },
      };
    const remaining = search.unavoidable?.minimal;
    if (!remaining)
      return proved && search.lostAllows.length > 0
        ? { kind: 'breaks', property: search.lostAllows[0].allows[0] }
        : undefined;

    const hasMovedTo = (before: number, after: number | undefined): boolean =>
      after !== undefined &&
      isSamePosition(swap.moved(positionOfOrigin(source, before)), positionOfOrigin(swapped, after));
    const isSame =
      'origin' in error.symptom
        ? 'origin' in remaining.symptom && hasMovedTo(error.symptom.origin, remaining.symptom.origin)
        : remaining.property === error.property;
    if (!isSame) return { kind: 'breaks', property: remaining.property };
    const window = crashWindowOf(code, remaining, job.budget);
    const isMirrored = hasMovedTo(laterOrigin, window?.first.origin) && hasMovedTo(firstOrigin, window?.later?.origin);
    return { kind: isMirrored ? 'mirrored' : 'remains' };
  }

  /** An order of single, durable stores in place of a bulk store that removes the error. Undefined if it is not one. */
  split(code: EditableCode, origin: number): 'ascending' | 'descending' | 'neither' | undefined {
    const { source, job } = this;
    for (const order of ['ascending', 'descending'] as const) {
      const ordered = code.withBulkOrder?.(origin, order);
      if (!ordered) return undefined;
      const examination = new NoErrors(source, this.scope, job).examine(losingNothing(ordered));
      if (isMet(examination)) return order;
    }
    return 'neither';
  }

  /** The error has to go, and nothing may fail that flushes and fences could have kept from failing. */
  private get scope(): ErrorScope {
    const { source, error, job } = this;
    if (this.knownScope) return this.knownScope;
    const ideal = judgeFully(losingNothing(source.program), job);
    const actual: Verdicts = source.program.properties.some(isAllow) ? judgeFully(source.program, job) : ideal;
    const own = 'origin' in error.symptom ? positionOfOrigin(source, error.symptom.origin) : undefined;
    return (this.knownScope = {
      judged: (property, index) =>
        index === error.property || (isAllow(property) ? actual : ideal).properties[index].holds ? property : undefined,
      spared: ideal.failures
        .map(({ origin }) => positionOfOrigin(source, origin))
        .filter((position) => !own || !isSamePosition(position, own)),
    });
  }
}

/** As if every store were followed by a flush and an `mfence`. */
const losingNothing = (program: Program): Program => ({
  ...underPsc(program),
  properties: program.properties,
  options: { ...program.options, eadr: true },
});
