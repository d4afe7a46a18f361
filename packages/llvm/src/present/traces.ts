import { type Lowered, type Trace, type TraceEvent, type TraceStep, WHOLE_CELL } from '@afterimage/core';
import type { Words } from '../memory/words.js';
import type { StepFolder } from '../pmemobj/steps.js';

/** What `projectTrace` needs of a `Projection`. */
interface FieldsOfWords {
  readonly searched: Lowered;
  readonly lowered: Lowered;
  fieldsOf(cell: number): readonly { column: number; mask: number; valueIn(word: number): number }[];
  row(words: readonly number[]): number[];
}

/** So many loads at the end of a trace are always shown. */
const LAST_LOADS = 12;

/** Replaces each access by one for each field that it touches. Drops loads that tell their thread nothing new. */
export function projectTrace(trace: Trace, projection: FieldsOfWords, words: Words, fold: StepFolder): Trace {
  let memory = projection.searched.program.cells.map(({ initial }) => initial);
  const events: TraceEvent[] = [];
  /** For each old event, the new ones. */
  const successors: number[][] = [];
  const known = new Map<string, number>();
  const loads = trace.steps.flatMap((step) =>
    step.kind === 'execute' && trace.events[step.event].kind === 'load' ? [step.event] : [],
  );
  const lastLoads = new Set(loads.slice(-LAST_LOADS));

  const project = (index: number): TraceEvent[] => {
    const event = trace.events[index];
    if (!('cell' in event)) return [event];
    if (event.kind === 'flush') {
      const [field] = projection.searched.program.lines[event.line].flatMap((cell) => projection.fieldsOf(cell));
      return field ? [{ ...event, cell: field.column, line: projection.lowered.program.cells[field.column].line }] : [];
    }
    const { mask = WHOLE_CELL, ...rest } = event;
    // An event has only the bytes of its mask, and a field may have more.
    const word = words.merge(memory[event.cell], event.value, mask);
    const written = event.kind === 'store' ? word : event.kind === 'update' ? event.written : undefined;
    memory[event.cell] = written ?? memory[event.cell];
    return projection.fieldsOf(event.cell).flatMap(({ column: cell, mask: own, valueIn }): TraceEvent[] => {
      if ((own & mask) === 0) return [];
      const [key, value] = [`${event.run} ${event.thread} ${cell}`, valueIn(word)];
      const isNews = known.get(key) !== value;
      known.set(key, written === undefined ? value : valueIn(written));
      if (event.kind === 'load' && !isNews && !(lastLoads.has(index) && !isRepeat(events.at(-1), cell))) return [];
      return [
        {
          ...rest,
          cell,
          value,
          ...(event.kind === 'update' && written !== undefined && { written: valueIn(written) }),
        },
      ];
    });
  };

  const projectAndFold = (index: number): TraceEvent[] => {
    const event = trace.events[index];
    const before = 'cell' in event && memory[event.cell];
    return fold(index, project(index), 'cell' in event && memory[event.cell] !== before);
  };

  const steps = trace.steps.flatMap((step): TraceStep[] => {
    if (step.kind === 'crash') return [{ kind: 'crash', memory: projection.row((memory = [...step.memory])) }];
    successors[step.event] ??= projectAndFold(step.event).map((event) => events.push(event) - 1);
    const shown = successors[step.event].filter((event) => step.kind === 'execute' || events[event].kind !== 'step');
    return shown.map((event) => ({ ...step, event }));
  });
  const unexplained = trace.unexplained && { ...trace.unexplained, event: successors[trace.unexplained.event][0] };
  const judged = trace.judged && {
    state: projection.row(trace.judged.state.map((word) => word ?? 0)),
    cells: trace.judged.cells.flatMap((cell) => projection.fieldsOf(cell).map(({ column }) => column)),
  };
  const blamed = trace.blamed?.flatMap((store) => successors[store]);
  return {
    ...trace,
    events,
    steps,
    ...(unexplained && { unexplained }),
    ...(judged && { judged }),
    ...(blamed && { blamed }),
  };
}

const isRepeat = (last: TraceEvent | undefined, cell: number): boolean => last?.kind === 'load' && last.cell === cell;

/** A copy of plain data with each trace in it replaced. */
export function mapTraces<Data>(data: Data, map: (trace: Trace) => Trace): Data {
  if (Array.isArray(data)) return data.map((each) => mapTraces(each, map)) as Data;
  if (typeof data !== 'object' || data === null || Object.getPrototypeOf(data) !== Object.prototype) return data;
  if ('kind' in data && data.kind === 'trace') return map(data as unknown as Trace) as Data;
  return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, mapTraces(value, map)])) as Data;
}
