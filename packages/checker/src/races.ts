import { type Finding, hasFeature, type Observer, type Program, type Race, type Witness } from '@afterimage/core';
import { raceModelOf } from '@afterimage/models';
import { searchesOf, searchFor, usesFastX86 } from './engines.js';
import { raceFindings } from './findings/races.js';
import type { Advisor, Job } from './job.js';
import type { Verdicts } from './verdicts.js';

type Races = Verdicts['races'];

/** The races of an x86 program, which are those of `psc` whatever its model. Lets `LimitReached` through. */
export const findRaces = (program: Program, job: Job): Races => searchRaces(program, job).races;

/** The program in which races are sought. */
export function underPsc(original: Program): Program {
  const cells = original.cells.map((cell) => ({ ...cell, type: 'wb' as const }));
  return {
    ...original,
    cells,
    properties: [],
    model: raceModelOf(original.model),
  };
}

export function searchRaces(original: Program, { budget, engine, cache }: Job): { races: Races; complete: boolean } {
  if (original.threads.length < 2) return { races: [], complete: true };
  const program = underPsc(original);
  const search = (): { races: Races; complete: boolean } => {
    const found = new Map<string, Races[number]>();
    let complete = true;
    const observer: Observer = {
      cut: () => (complete = false),
      race(race, explain) {
        // That is a thread of C waiting to be started.
        if (race.access.origin < 0) return;
        const key = `${race.kind} ${race.access.origin} ${race.writer.origin}`;
        if (found.has(key)) return;
        const witness = explain();
        found.set(key, { race: usesFastX86(program.model, engine) ? withThreadsOf(witness, race) : race, witness });
      },
    };
    // Races are defined on states of the machine, so the axioms have no say.
    searchFor(program.model, engine === 'axiomatic' ? 'operational' : engine)(program, observer, budget);
    return { races: [...found.values()], complete };
  };
  return cache ? cache.remember(program, `races, ${engine}`, search) : search();
}

/** The search may have exchanged threads with equal code. The witness has undone that, and ends with the racing events. */
function withThreadsOf(witness: Witness, race: Race): Race {
  const events = witness.kind === 'trace' ? witness.events : [];
  const { access, writer } = race;
  const threadOf = ({ origin, thread }: Race['writer'], kinds: string[]): number =>
    events.findLast((event) => event.origin === origin && kinds.includes(event.kind))?.thread ?? thread;
  return {
    ...race,
    access: { ...access, thread: threadOf(access, [access.flush ? 'flush' : 'load']) },
    writer: { ...writer, thread: threadOf(writer, ['store', 'update']) },
  };
}

export const raceAdvisor: Advisor = {
  topic: 'the search for races',
  *advise({ program, info }, _, job) {
    if (searchesOf(program.model).races !== 'advice') return;
    // Under `psc` races tell whether its verdicts carry over to x86. Under `sc` nobody is asking that.
    if (program.model.sequential && !hasFeature(program.model, 'crashes')) return;
    const { races, complete } = searchRaces(program, job);
    const findings: Finding[] = raceFindings(info, races);
    for (const finding of findings) yield { finding };
    const isCovered = program.model.sequentialWithoutStrongRaces && program.threads.length > 1;
    if (isCovered && complete && findings.every(({ code }) => code !== 'strong-race'))
      yield {
        note: 'There is no strong race, so you may reason about this program under psc, as if it had no store buffers (Theorem 7.8).',
      };
  },
};
