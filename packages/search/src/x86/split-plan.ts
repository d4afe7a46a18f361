/** Deals the runs of a program out to searches that share nothing. Any plan is sound; a good one is even. */
import {
  Budget,
  type Executable,
  interpretersFor,
  isExecutable,
  LimitReached,
  type Program,
  seededRandom,
  SequentialRun,
} from '@afterimage/core';
import { SampleRun } from './code/sample-run.js';
import { Families } from './families/families.js';

const SAMPLE_RUNS = 400;
const MAX_SAMPLE_STEPS = 2000;
const MAX_UPDATES = 24;
const MAX_SAMPLE_TICKS = 10_000;
/** For all samples of an executable, whose steps cost more. */
const MAX_EXECUTED_STEPS = 200_000;

/** The runs that begin with the same updates of the split cell. */
export interface PrefixNode {
  /** The parts that search them. */
  owners: number[];
  /** By `labelOf` the next update. A run with another is given to one of the owners by a hash. */
  next: Map<string, PrefixNode>;
  /** How many different samples pass through here. */
  weight: number;
}

export interface SplitPlan {
  cell: number;
  root: PrefixNode;
  /** See `codeNumbersOf`. */
  codeNumbers: readonly number[];
  labelOf(codeNumber: number, value: number): string;
}

interface SampledUpdate {
  cell: number;
  /** The first thread with the same code, since those change places. */
  codeNumber: number;
  value: number;
}

/** Runs that differ only in who wrote a value soon meet again, so values alone are tried first. */
const LABELS: SplitPlan['labelOf'][] = [(_, value) => `${value}`, (codeNumber, value) => `${codeNumber} ${value}`];

/** Depends only on its arguments, so every part makes the same plan. Undefined if no cell tells runs apart. */
export function planSplit(program: Program, count: number): SplitPlan | undefined {
  const codeNumbers = codeNumbersOf(program);
  const samples = isExecutable(program) ? sampleExecutable(program, codeNumbers) : sampleUpdates(program, codeNumbers);
  const cells = [...new Set(samples.flat().map(({ cell }) => cell))].sort((a, b) => a - b);
  let best: { plan: SplitPlan; parts: number } | undefined;
  for (const labelOf of LABELS) {
    for (const cell of cells) {
      const sequences = samples.map((updates) =>
        updates
          .flatMap((each) => (each.cell === cell ? [labelOf(each.codeNumber, each.value)] : []))
          .slice(0, MAX_UPDATES),
      );
      const root = treeOf(sequences);
      const parts = deal(root, [...Array(count).keys()]).size;
      if (parts > (best?.parts ?? 1)) best = { plan: { cell, root, codeNumbers, labelOf }, parts };
    }
    if (best && 2 * best.parts > count) break;
  }
  return best?.plan;
}

/** For each thread the first with equal code. Those change places, and a prefix must not tell them apart. */
export function codeNumbersOf(program: Program): number[] {
  if (isExecutable(program)) {
    const families = Families.of(program);
    return program.threads.map((_, thread) => families?.firstLike(thread) ?? thread);
  }
  const codes = program.threads.map(({ code }) => JSON.stringify(code));
  return codes.map((code) => codes.indexOf(code));
}

function sampleExecutable(program: Executable, codeNumbers: readonly number[]): SampledUpdate[][] {
  const random = seededRandom();
  const samples: SampledUpdate[][] = [];
  const before = new SampleRun(program, program.code, random);
  const early: SampledUpdate[] = [];
  let steps = 0;
  for (; before.isMainAlone && steps < MAX_EXECUTED_STEPS; steps++) {
    const update = before.step(0);
    if (update) early.push({ ...update, codeNumber: 0 });
  }
  while (samples.length < SAMPLE_RUNS && steps < MAX_EXECUTED_STEPS) {
    const updates = early.slice();
    steps += new SampleRun(program, program.code, random, 0, before).goOn(MAX_SAMPLE_STEPS, (thread, update) =>
      updates.push({ ...update, codeNumber: codeNumbers[thread] }),
    );
    samples.push(updates);
  }
  return samples;
}

function sampleUpdates(program: Program, codeNumbers: readonly number[]): SampledUpdate[][] {
  let ticks = 0;
  // A count, not a time, stops a loop without an access, so that every part has the same samples.
  const budget = new Budget({ cancelled: () => ++ticks > MAX_SAMPLE_TICKS });
  const random = seededRandom();
  const samples: SampledUpdate[][] = [];
  try {
    const interpreters = interpretersFor(program, { budget });
    while (samples.length < SAMPLE_RUNS) {
      const run = new SequentialRun(program, interpreters, random);
      const updates: SampledUpdate[] = [];
      for (let steps = 0; steps < MAX_SAMPLE_STEPS;) {
        const threads = [...program.threads.keys()].filter((thread) => !run.isOver(thread));
        if (threads.length === 0) break;
        const thread = threads[random(threads.length)];
        for (let burst = 1 << random(7); burst > 0 && !run.isOver(thread); burst--, steps++) {
          const { kind } = run.locals[thread].action;
          const change = run.step(thread);
          if (change && kind === 'update') updates.push({ ...change, codeNumber: codeNumbers[thread] });
        }
      }
      samples.push(updates);
    }
  } catch (thrown) {
    if (!(thrown instanceof LimitReached)) throw thrown;
  }
  return samples;
}

function treeOf(sequences: readonly string[][]): PrefixNode {
  const empty = (): PrefixNode => ({ owners: [], next: new Map(), weight: 0 });
  const root = empty();
  for (const labels of new Map(sequences.map((each) => [each.join(), each])).values()) {
    let node = root;
    node.weight++;
    for (const label of labels) (node = node.next.get(label) ?? node.next.set(label, empty()).get(label)!).weight++;
  }
  return root;
}

/** Gives the parts to the children in proportion to their weights. Tells which parts have got runs of their own. */
function deal(node: PrefixNode, parts: number[]): Set<number> {
  node.owners = node.next.size === 0 ? parts.slice(0, 1) : parts;
  if (node.owners.length === 1) return new Set(node.owners);
  const children = [...node.next.values()].sort((a, b) => b.weight - a.weight);
  const shares = children.map((): number[] => []);
  const loads = parts.map(() => 0);
  const heavy = children.filter(({ weight }) => 2 * weight * parts.length >= node.weight).slice(0, parts.length);
  const need = (child: number): number => heavy[child].weight / (shares[child].length || Number.MIN_VALUE);
  for (const part of heavy.length > 0 ? parts : [])
    shares[[...heavy.keys()].reduce((most, child) => (need(child) > need(most) ? child : most))].push(part);
  children.forEach(({ weight }, child) => {
    if (shares[child].length === 0) shares[child].push(parts[loads.indexOf(Math.min(...loads))]);
    for (const part of shares[child]) loads[parts.indexOf(part)] += weight / shares[child].length;
  });
  return new Set(children.flatMap((child, index) => [...deal(child, shares[index])]));
}
