import { NO_THREAD } from '@afterimage/cat';
import { allThreads, hasFeature, type Instruction, type Program } from '@afterimage/core';
import type { CandidateVisitor, CatCandidate } from './candidates.js';
import { known, type Path, type PathEvent, pathEvent } from './path.js';
import { type PathSetting, restartCell, type ThreadPaths } from './path-recorder.js';
import { pathsOf } from './paths.js';
import { possibleContents } from './possible-values.js';
import { type InitialWrites, type PreExecution, preExecutionOf } from './pre-execution.js';
import type { Reporter } from './reporter.js';

/** The first run, or one that starts from a crash state. */
export interface CatRun {
  memory: readonly number[];
  crashes: number;
  previous?: { run: CatRun; candidate: () => CatCandidate };
}

interface CatRunOptions {
  prunes: boolean;
  mostForks: number;
  mayCrash: boolean;
  judgesCuts(): boolean;
}

/** By thread, the paths to choose from; absent for a thread that does not run. */
type PathChoices = (readonly Path[] | undefined)[];

/** Puts each combination of paths that can show something to the reporter. */
export function searchRun(run: CatRun, reporter: Reporter, options: CatRunOptions): void {
  const { program, observer, budget, enumerator } = reporter.setting;
  const initial = initialWrites(program, run);
  const wantsCrashes = options.mayCrash && reporter.wantsCrashStates;
  const paths = pathsOfRun(run, reporter, initial, options, wantsCrashes);
  const cuts = paths.flatMap((each) => each?.whole.flatMap(({ end }) => (end.kind === 'cut' ? [end] : [])) ?? []);
  if (cuts.length > 0 && !options.judgesCuts()) for (const cut of cuts) reporter.cut(cut);

  function ask(
    choices: PathChoices,
    crashes: boolean,
    questionOf: (paths: PreExecution['paths']) => CandidateVisitor | undefined,
  ): void {
    for (const chosen of combinations(choices)) {
      budget.tick();
      const question = questionOf(chosen);
      const pre = question && preExecutionOf(chosen, initial);
      if (pre) enumerator.enumerate(pre, crashes && !program.options.eadr, question);
    }
  }
  const phases = (listOf: (paths: ThreadPaths, thread: number) => readonly Path[]): PathChoices[] =>
    phasesOf(
      program,
      paths.map((each, thread) => each && listOf(each, thread)),
      paths[program.threads.length],
    );

  for (const choices of phases(({ whole }) => whole)) ask(choices, false, (chosen) => reporter.aboutWhole(run, chosen));
  if (wantsCrashes)
    for (const choices of phases(({ prefixes }) => prefixes))
      ask(choices, true, (chosen) => reporter.aboutCrash(run, chosen));
  const marked = ({ marked: all }: ThreadPaths, atPoint: boolean): Path[] =>
    all.filter(({ end }) => end.kind === 'marker' && (end.point !== undefined) === atPoint);
  for (const [thread, own] of paths.entries())
    if (own && marked(own, true).length > 0)
      for (const choices of phases((each, other) => (other === thread ? marked(each, true) : each.prefixes)))
        if (choices[thread]) ask(choices, true, (chosen) => reporter.aboutPoint(run, chosen, thread));
  if (observer.finished && paths[0])
    for (const choices of phases((each) => marked(each, false)))
      if (choices[0]) ask(choices, true, () => reporter.aboutFinished(run));
}

/** Recovery alone on the given paths; and once it has reached its end, the threads on theirs. */
function phasesOf({ threads }: Program, given: PathChoices, recovery?: ThreadPaths): PathChoices[] {
  if (recovery === undefined) return [given];
  const alone = given.map((paths, thread) => (thread === threads.length ? paths : undefined));
  const isRestarted = given.slice(0, -1).some(Boolean) && !given.at(-1)!.some(({ end }) => end.kind === 'marker');
  return isRestarted
    ? [
        alone,
        given.with(
          -1,
          recovery.whole.filter(({ end }) => end.kind === 'end'),
        ),
      ]
    : [alone];
}

/** The first thread varies fastest, so short candidates come early. */
function* combinations(choices: PathChoices): Iterable<PreExecution['paths']> {
  if (choices.some((paths) => paths?.length === 0)) return;
  const taken = choices.map(() => 0);
  for (let thread = 0; thread < choices.length;) {
    yield choices.map((paths, index) => paths?.[taken[index]]);
    for (thread = 0; thread < choices.length && ++taken[thread] >= (choices[thread]?.length ?? 1);) taken[thread++] = 0;
  }
}

function pathsOfRun(
  { memory, crashes }: CatRun,
  { setting: { program, model, observer, budget } }: Reporter,
  initial: InitialWrites,
  { prunes, mostForks }: CatRunOptions,
  wantsCrashes: boolean,
): (ThreadPaths | undefined)[] {
  const threads = allThreads(program);
  const runs = (thread: number): boolean =>
    thread === program.threads.length ? crashes > 0 : crashes === 0 || program.options.restart;
  const codes = threads.filter((_, thread) => runs(thread)).map(({ code }) => code);
  const isPoint = (instruction: Instruction): boolean =>
    instruction.op === 'gap'
      ? observer.points?.gaps.has(instruction.gap) === true
      : instruction.op === 'durable' && !!observer.durable;
  const hasMarkers = observer.finished !== undefined || codes.some(({ instructions }) => instructions.some(isPoint));
  const setting: PathSetting = {
    program,
    events: model.events,
    budget,
    contents: prunes ? [...possibleContents(codes, memory, budget), [0, 1]] : [],
    locationOf: (cell) => initial.of(cell).location!,
    restarts: runs(0) && runs(program.threads.length) && program.recovery !== undefined,
    crashes: hasFeature(program.model, 'crashes') && (wantsCrashes || hasMarkers) ? { isPoint } : undefined,
    mostForks,
  };
  return threads.map((_, thread) => (runs(thread) ? pathsOf(thread, setting) : undefined));
}

function initialWrites(program: Program, { memory }: CatRun): InitialWrites {
  const { cells, lines } = program;
  const writes: PathEvent[] = [];
  const make = (cell: number): PathEvent => {
    const {
      line = lines.length + cell,
      type = 'wb',
      ghost,
      persistent = cell !== restartCell(program),
    } = cells.at(cell) ?? {};
    return pathEvent({
      kind: 'write',
      thread: NO_THREAD,
      location: { cell, line, type, persistent, ghost },
      writes: known(memory[cell] ?? 0),
    });
  };
  return {
    of: (cell) => (writes[cell] ??= make(cell)),
    neighbours: (cell) => (cell < cells.length ? lines[cells[cell].line] : [cell]),
  };
}
