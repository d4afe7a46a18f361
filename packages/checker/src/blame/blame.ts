/** Finds the lost stores that a failure after a crash rests on, by running its witness again with them in NVM. */
import {
  Budget,
  evaluate,
  type Fault,
  interpretersFor,
  isExecutable,
  LimitReached,
  localKey,
  type Program,
  type Property,
  RuntimeFault,
  type ThreadCode,
  type Trace,
  type TraceEvent,
  type Witness,
} from '@afterimage/core';
import { isLinearizable, SpecRunner } from '@afterimage/reference';
import { Rerun, type RerunEnd } from './rerun.js';
import { isReadAfterCrash, pictureSubject, type RerunSubject, traceSubject } from './subjects.js';

/** The work that one rerun may take, in actions beyond those of its witness; and that all reruns of a witness may. */
const [MOST_EXTRA_ACTIONS, MOST_WORK] = [50_000, 3_000_000];

/** For what is no action: loops over locals, formulas, and the orders of a history's calls. */
const MOST_SECONDS = 10;

/** Whether a rerun is rid of the failure. */
type Cure = (end: RerunEnd) => boolean;

class Endless extends Error {}

/** Sets `blamed` of a witness that goes on after a crash, and then fails. `failed` is what it is the witness of. */
export function noteBlame(program: Program, witness: Witness | undefined, failed?: Property | Fault): void {
  if (!witness || witness.blamed) return;
  const subject = witness.kind === 'trace' ? traceSubject(program, witness) : pictureSubject(program, witness, failed);
  try {
    if (subject) witness.blamed = blamedStores(program, subject, failed);
  } catch (thrown) {
    if (!(thrown instanceof LimitReached)) throw thrown;
  }
}

function blamedStores(
  program: Program,
  { trace, lost, persisting }: RerunSubject,
  failed?: Property | Fault,
): number[] {
  if (lost.length === 0) return [];
  let work = 0;
  const budget = new Budget({ seconds: MOST_SECONDS });
  const code = codeOf(program, budget);
  const rerun = (stores: number[]): RerunEnd | undefined => {
    let actionsLeft = trace.events.length + MOST_EXTRA_ACTIONS;
    const tick = (): void => {
      if (++work > MOST_WORK) throw new LimitReached('time');
      if (--actionsLeft < 0) throw new Endless();
    };
    const given = persisting(stores);
    try {
      return new Rerun(given.program, code, trace, given.persisted, tick).finish();
    } catch (thrown) {
      if (thrown instanceof Endless) return undefined;
      throw thrown;
    }
  };
  for (const cure of curesOf(program, trace, failed, budget)) {
    const stores = curingStores(trace, lost, rerun, cure);
    if (stores.length > 0) return stores;
  }
  return [];
}

const cellOf = (event: TraceEvent): number => ('cell' in event ? event.cell : -1);

/** The most thorough first. A failed assertion that only gives way to another is the last resort. */
function curesOf(program: Program, trace: Trace, failed: Property | Fault | undefined, budget: Budget): Cure[] {
  const { unexplained, judged, events } = trace;
  const fault = events.findLast(({ kind }) => kind === 'fault');
  const orAnyhow = (cure: Cure): Cure[] => [(end) => end.faults.length === 0 && cure(end), cure];
  if (unexplained && failed?.kind === 'linearizable') {
    const spec = new SpecRunner(program, program.specs[unexplained.spec], budget);
    return orAnyhow(({ calls }) => isLinearizable(calls, spec, failed.strength === 'strict', budget));
  }
  if (!judged?.formula) return fault ? orAnyhow(({ faults }) => !faults.includes(fault.origin)) : [];
  const { formula, registers = [] } = judged;
  const truthIn = (state: readonly (number | null)[]): boolean | undefined => {
    try {
      return evaluate(formula, { registers, cell: (cell) => state[cell] ?? 0, tick: () => budget.tick() }) !== 0;
    } catch (thrown) {
      if (thrown instanceof RuntimeFault) return undefined;
      throw thrown;
    }
  };
  return orAnyhow(({ state }) => ![truthIn(judged.state), undefined].includes(truthIn(state)));
}

function codeOf(program: Program, budget: Budget): readonly ThreadCode[] {
  if (isExecutable(program)) return program.code.threads;
  return interpretersFor(program, { budget, pausesAt: (each) => 'spec' in each }).map(
    (interpreter): ThreadCode<ReturnType<typeof interpreter.start>> => ({
      start: () => interpreter.start(),
      resume: (local, value) => interpreter.resume(local, value),
      keyOf: localKey,
    }),
  );
}

/** Stores that cure the failure together, and none of which can be spared. Those that the witness reads come last. */
function curingStores(
  { events }: Trace,
  lost: number[],
  rerun: (stores: number[]) => RerunEnd | undefined,
  cure: Cure,
): number[] {
  const cures = (stores: number[]): boolean => [rerun(stores)].some((end) => end && cure(end));
  // A rerun that does not fail as the witness does proves nothing.
  if (![rerun([])].some((end) => end && !cure(end))) return [];
  const lastReads = new Map(events.flatMap((event, at) => (isReadAfterCrash(event) ? [[cellOf(event), at]] : [])));
  const lastRead = (store: number): number => lastReads.get(cellOf(events[store])) ?? -1;
  const ranked = lost.toSorted((a, b) => lastRead(a) - lastRead(b) || b - a);
  const missed = ranked.filter((store) => lastRead(store) > store);
  const enough = [missed, ranked].find(cures);
  if (!enough) return [ranked.findLast((store) => cures([store])) ?? []].flat();
  const { read } = rerun(enough)!;
  const wereRead = enough.filter((store) => read.has(cellOf(events[store])));
  let kept = cures(wereRead) ? wereRead : enough;
  // Sparing one may let an earlier one go too.
  for (let before = Infinity; kept.length < before;) {
    before = kept.length;
    for (const store of kept) {
      const others = kept.filter((each) => each !== store);
      if (cures(others)) kept = others;
    }
  }
  return kept;
}
