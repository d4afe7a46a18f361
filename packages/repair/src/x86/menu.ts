import {
  type BarrierKind,
  constant,
  firstCellsOfLines,
  fixedAddress,
  type FlushTarget,
  hasFeature,
  possibleCells,
  type RepairGoal,
} from '@afterimage/core';
import { COSTS, type GapInstruction, type Insertion } from './insertion.js';
import { isSequential } from './order.js';
import { allThreads, type Instruction, type Program } from '../joined.js';

/** What may be inserted at a gap. Of the flushes with a fixed address, only those of `lines` need be listed. */
export type Menu = (gap: number, lines: readonly number[]) => Insertion[];

/**
 * Within a gap, no order does more than: `sfence`, flushes, a fence, weak flushes. The outer two keep a weak flush from
 * overtaking stores to other lines, which only another thread can notice.
 */
export const TURN = { leadingFence: 0, flush: 1, fence: 2, trailingFlush: 3 };

/** One of the places in the code that a gap of the source was expanded to. */
interface Expansion {
  instruction: GapInstruction;
  /** The lines that the statement before it may store to. */
  stored: number[];
  loopDepth: number;
}

/** Everything that `fix` may insert: a fence, or a flush of any persistent cell or of a place that the body mentions. */
export function fullMenu(program: Program, goal: Exclude<RepairGoal, 'optimize'>): Menu {
  const expansions = expansionsByGap(program);
  const offersFlushes = goal === 'properties' && hasFeature(program.model, 'crashes') && !program.options.eadr;
  const overtakingShows = offersFlushes && program.threads.length > 1 && !isSequential(program);

  function menuOfGap(gap: number): (lines: readonly number[]) => Insertion[] {
    const here = expansions[gap];
    const insertion = (kind: BarrierKind, turn: number, oddness: number): Insertion => {
      const { after, before } = program.gaps[gap];
      const position = after ?? program.statements.length + before!;
      const rank = (oddness * 16 + here[0].loopDepth) * 2 * program.statements.length + position;
      return { kind, gap, turn, cost: COSTS[kind], rank };
    };
    const flushesOf = (target: FlushTarget | string, lines: number[], size: number, oddness: number): Insertion[] => {
      if (!here.some(({ stored }) => stored.some((line) => lines.includes(line)))) oddness += 2;
      const flushes = [insertion('flushopt', TURN.flush, oddness), insertion('flush', TURN.flush, oddness)];
      if (overtakingShows) flushes.push(insertion('flushopt', TURN.trailingFlush, oddness + 4));
      return flushes.map((flush) => ({ ...flush, target, cost: flush.cost * size }));
    };
    const always = [insertion('sfence', TURN.fence, 0), insertion('mfence', TURN.fence, 0)];
    if (overtakingShows) always.push(insertion('sfence', TURN.leadingFence, 4));
    if (!offersFlushes) return () => always;

    const byLine = new Map<number, Insertion[]>();
    for (const { text, lines, size, fixed } of mentionsAt(program, here)) {
      if (!fixed) always.push(...flushesOf(text, lines, size, 0));
      else if (!byLine.has(lines[0])) byLine.set(lines[0], flushesOf(text, lines, 1, 0));
    }
    const ofLine = (line: number): Insertion[] => {
      if (!byLine.has(line)) {
        const cell = program.lines[line].find((each) => canName(program, each, here[0].instruction));
        byLine.set(line, cell === undefined ? [] : flushesOf(fixedTarget(program, cell), [line], 1, 1));
      }
      return byLine.get(line)!;
    };
    return (lines) => [...always, ...lines.flatMap(ofLine)];
  }

  const menus: ReturnType<typeof menuOfGap>[] = [];
  return (gap, lines) => (menus[gap] ??= menuOfGap(gap))(lines);
}

const canName = ({ cells, info }: Program, cell: number, { hidden }: GapInstruction): boolean =>
  cells[cell].persistent && !hidden.includes(info.cells[cell].name.replace(/[.[].*/, ''));

const fixedTarget = ({ info: { cells } }: Program, cell: number): FlushTarget => ({
  text: cells[cell].name,
  address: fixedAddress(cell),
  count: constant(1),
});

function expansionsByGap(program: Program): Expansion[][] {
  const byGap = program.gaps.map((): Expansion[] => []);
  for (const { instructions } of allThreads(program).map(({ code }) => code)) {
    const loops = instructions.flatMap((each, pc) => (each.op === 'jump' && each.to <= pc ? [[each.to, pc]] : []));
    let latest: Instruction | undefined;
    instructions.forEach((instruction, pc) => {
      if (instruction.op === 'store' || instruction.op === 'update') latest = instruction;
      if (instruction.op !== 'gap') return;
      const cells = latest && 'address' in latest ? possibleCells(latest.address) : [];
      const loopDepth = new Set(loops.filter(([head, end]) => head <= pc && pc <= end).map(([head]) => head)).size;
      byGap[instruction.gap].push({ instruction, loopDepth, stored: cells.map((cell) => program.cells[cell].line) });
      latest = undefined;
    });
  }
  return byGap;
}

interface Mention {
  text: string;
  /** All that it may cover. */
  lines: number[];
  /** The most lines that it covers at once. */
  size: number;
  /** It is always the same single line. */
  fixed: boolean;
}

/** The places with persistent cells that can be named at a gap, in every call that passes it. */
function mentionsAt(program: Program, here: Expansion[]): Mention[] {
  return here[0].instruction.targets.flatMap(({ text }) => {
    const targets = here.flatMap(({ instruction }) => instruction.targets.find((each) => each.text === text) ?? []);
    if (targets.length < here.length) return [];
    const extents = targets.flatMap((target) => possibleLines(program, target));
    const lines = [...new Set(extents.flat())];
    if (!lines.some((line) => program.cells[program.lines[line][0]].persistent)) return [];
    const alwaysValid = targets.every(
      ({ address, count }) => count.kind === 'const' && address.terms.every(({ index }) => index.kind === 'const'),
    );
    const size = extents.reduce((most, extent) => Math.max(most, extent.length), 1);
    return [{ text, lines, size, fixed: alwaysValid && lines.length === 1 }];
  });
}

/** The lines that a flush covers, for each address that it may have. A slice of unknown length may be its whole array. */
export function possibleLines(program: Program, { address, count }: Omit<FlushTarget, 'text'>): number[][] {
  const restOfArray = (first: number): number => {
    const around = program.aggregates.filter((each) => each.first <= first && first < each.first + each.count);
    return Math.max(1, ...around.map((each) => each.first + each.count - first));
  };
  return possibleCells(address)
    .filter((first) => first < program.cells.length)
    .map((first) => {
      const cells = Math.min(count.kind === 'const' ? count.value : restOfArray(first), program.cells.length - first);
      return firstCellsOfLines(program, first, cells).map((cell) => program.cells[cell].line);
    });
}
