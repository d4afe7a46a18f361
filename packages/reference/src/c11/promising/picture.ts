import { cellValue, type Frame, type Label, type Picture, type Program, valueIn } from '@afterimage/core';
import {
  type C11Event,
  type C11Execution,
  INITIAL,
  pln,
  type ProgramPoint,
  type PromisingMessage,
  type PromisingState,
  type PromisingStep,
  rlx,
  ROOT,
  type TimestampView,
} from '@afterimage/models/rules';
import { actText, drawExecution } from '../picture.js';

/** The execution that a run of the machine amounts to, with a frame for each step. */
export function drawRun(program: Program, run: readonly PromisingStep[], ends: readonly ProgramPoint[]): Picture {
  const { execution, nodes, promised } = replay(program, run, ends);
  const { diagram } = drawExecution(program, execution);
  for (const event of promised) diagram.nodes[event].lines.push(['promised']);
  const cells = [...new Set(execution.events.map(({ label }) => label.cell))]
    .filter((cell) => cell >= 0)
    .sort((a, b) => a - b);
  const frames = run.map((transition, index): Frame => {
    const { thread, machine } = transition;
    const node = nodes[index];
    const { origin } = execution.events[node].label;
    return { caption: captionOf(transition), thread, origin, node, panels: panelsOf(machine, cells) };
  });
  const first = run.find(({ step }) => step === undefined);
  const remark = first && [
    'It comes about when ',
    { thread: first.thread },
    ' promises its store to ',
    { cell: first.slot!.cell },
    '.',
  ];
  return { kind: 'picture', diagram, frames, remark };
}

interface PromisingReplay {
  execution: C11Execution;
  /** The event of each step; for a promise, the write that fulfils it. */
  nodes: number[];
  promised: number[];
}

/** Timestamps move as messages are inserted, so each message gets a holder for the write that it turns out to be. */
function replay({ cells }: Program, run: readonly PromisingStep[], ends: readonly ProgramPoint[]): PromisingReplay {
  type Holder = { event: number };
  const memory = cells.map((): Holder[] => [{ event: INITIAL }]);
  const last = ends.map(() => ROOT);
  const pending: (Omit<C11Event, 'source'> & { from?: Holder })[] = [];
  const promised: number[] = [];
  const holders = run.map(({ thread, step, read, slot }): Holder => {
    for (const label of step?.labels ?? []) {
      const from = label.kind === 'read' ? memory[label.cell][read!] : undefined;
      last[thread] = pending.push({ label, thread, parent: last[thread], from }) - 1;
    }
    if (slot === undefined) return { event: last[thread] };
    if (slot.how === 'fulfil') promised.push(last[thread]);
    else memory[slot.cell].splice(slot.time, 0, { event: INITIAL });
    const holder = memory[slot.cell][slot.time];
    if (step) holder.event = last[thread];
    return holder;
  });
  const events = pending.map(({ from, ...event }) => ({ ...event, source: from?.event ?? INITIAL }));
  const mo = memory.filter(({ length }) => length > 1).map((messages) => messages.slice(1).map(({ event }) => event));
  return { execution: { events, mo, ends }, nodes: holders.map(({ event }) => event), promised };
}

function captionOf({ machine, thread, step, read, slot }: PromisingStep): Label {
  if (step === undefined) {
    const { cell, time } = slot!;
    return [{ thread }, ' promises ', ...cellValue(cell, machine.memory[cell][time].value), ` at timestamp ${time}`];
  }
  const parts = step.labels.flatMap((label, index): Label => {
    const time = label.kind === 'read' ? read : slot?.time;
    return [index > 0 ? ' and ' : ' ', ...actText(label), time === undefined ? '' : ` at timestamp ${time}`];
  });
  const how = { add: '', split: ', which splits its promise', fulfil: ', which fulfils its promise' }[
    slot?.how ?? 'add'
  ];
  return [{ thread }, ...parts, how].filter((part) => part !== '');
}

function panelsOf({ memory, threads, S }: PromisingState, cells: readonly number[]): Frame['panels'] {
  const viewText = (view: TimestampView): Label => {
    const seen = cells.filter((cell) => rlx(view, cell) > 0);
    const plain = (cell: number): string => (pln(view, cell) < rlx(view, cell) ? ` (pln ${pln(view, cell)})` : '');
    if (seen.length === 0) return ['initial'];
    return seen.flatMap((cell, index) => [...(index > 0 ? [', '] : []), { cell }, `@${rlx(view, cell)}${plain(cell)}`]);
  };
  const messages = (
    test: (message: PromisingMessage) => boolean,
    more: (message: PromisingMessage) => Label,
  ): Label[] =>
    cells.flatMap((cell) =>
      memory[cell].flatMap((message, time) =>
        test(message)
          ? [[{ cell }, `@${time} = `, valueIn(cell, message.value), message.glued ? ', glued' : '', ...more(message)]]
          : [],
      ),
    );
  const viewOf = ({ view }: PromisingMessage): Label => (view ? ['; view ', ...viewText(view)] : []);
  return [
    { title: ['Messages'], entries: messages(() => true, viewOf) },
    {
      title: ['Promises'],
      entries: messages(
        ({ promiser }) => promiser !== undefined,
        ({ promiser }) => [' by ', { thread: promiser! }],
      ),
    },
    ...threads.map(({ cur, acq, released, fenced }, thread) => ({
      title: ['Views of ', { thread }],
      entries: [
        ['cur: ', ...viewText(cur)],
        ['acq: ', ...viewText(acq)],
        ['rel: ', ...viewText(fenced)],
        ...Object.entries(released).map(([cell, view]) => ['rel(', { cell: Number(cell) }, '): ', ...viewText(view)]),
      ],
    })),
    ...(S.some((time) => time > 0) ? [{ title: ['View of the sc fences'], entries: [viewText(S)] }] : []),
  ];
}
