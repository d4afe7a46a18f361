import { type BarrierKind, applyEdits, LimitReached, type Property, type RepairResult } from '@afterimage/core';
import type { Job, Verdicts } from '@afterimage/checker';
import { judgeFully, type Scope } from '../x86/goals.js';
import { allInstructions, COSTS, type Insertion, rewrite } from '../x86/insertion.js';
import { Repairer } from '../x86/repairer.js';
import { unchanged, whyStopped } from '../results.js';
import { belongsTo, costOf, isFlush, kindOf, type Part, partEdits, partsOf } from './parts.js';
import { redundantParts } from './redundancy.js';
import type { Instruction, Program, Source } from '../joined.js';

/** The parts that remain. If the search did not end, `reason` says why. */
interface Choice {
  parts: Part[];
  minimal: boolean;
  reason?: string;
}

/** Deletes and weakens flushes and fences as far as the verdicts allow. Never throws `LimitReached`. */
export function optimize(source: Source, job: Job): RepairResult {
  const { program, text } = source;
  const parts = partsOf(program);
  const costBefore = costOf(parts);
  const giveUp = (reason: string): RepairResult => ({
    ...unchanged(source, 'incomplete', reason),
    cost: costBefore,
    costBefore,
  });
  if (!source.recompile) return { ...unchanged(source, 'unfixable', 'This text cannot be edited.'), costBefore };
  try {
    const verdicts = judgeFully(program, job);
    if (verdicts.cuts.length > 0) return giveUp(`The search is incomplete: ${verdicts.cuts.join(', and ')}.`);
    const choose = statesNothing(program) ? withoutRedundant : cheapestThatKeeps;
    const { parts: kept, minimal, reason } = choose(source, verdicts, parts, job);
    const edits = partEdits(source, parts, kept);
    if (edits.length === 0 && reason) return giveUp(reason);
    const status = edits.length > 0 ? 'fixed' : 'already-correct';
    return { status, cost: costOf(kept), costBefore, minimal, edits, source: applyEdits(text, edits), reason };
  } catch (error) {
    if (error instanceof LimitReached) return giveUp(whyStopped(error.limit));
    throw error;
  }
}

const statesNothing = (program: Program): boolean =>
  program.properties.length === 0 &&
  !allInstructions(program).some(
    (each) => each.op === 'durable' || (each.op === 'require' && each.otherwise === 'assert'),
  );

/** With no verdict to keep, everything could go. The states are then the only word on what the program is for. */
function withoutRedundant({ program }: Source, verdicts: Verdicts, parts: Part[], job: Job): Choice {
  const redundant = [...redundantParts(program, verdicts, parts, job)];
  return { parts: parts.filter((part) => !redundant.includes(part)), minimal: false };
}

/** Takes every flush and fence out, and repairs the rest with a menu of just those, as they were or weaker. */
function cheapestThatKeeps(source: Source, verdicts: Verdicts, parts: Part[], job: Job): Choice {
  const { program } = source;
  const free = parts.filter((part) => !part.pinned && !hasOtherEffects(program, verdicts, part));
  const firstGap = program.gaps.length;
  const gutted = rewrite(program, (each): Instruction[] => {
    const { origin } = each;
    const index = free.findIndex(
      ({ kind, statement }) => kind === kindOf(each) && statement === program.origins[origin].statement,
    );
    if (index < 0) return [each];
    const targets = each.op === 'flush' ? [{ text: '', address: each.address, count: each.count }] : [];
    return [{ op: 'gap', gap: firstGap + index, targets, hidden: [], origin }];
  });
  const options = free.map(({ kind: original, size }, index) =>
    WEAKENINGS[original].map((kind): Insertion => {
      return { kind, gap: firstGap + index, turn: 0, target: '', cost: COSTS[kind] * size, rank: index };
    }),
  );
  const keptBy = (chosen: Insertion[]): Part[] =>
    parts.flatMap((part) => {
      if (!free.includes(part)) return [part];
      const option = options[free.indexOf(part)].find((each) => chosen.includes(each));
      return option ? [{ ...part, kind: option.kind }] : [];
    });

  const task = {
    goal: 'properties' as const,
    scope: sameVerdicts(program, verdicts),
    program: {
      ...gutted,
      gapCount: firstGap + free.length,
      gaps: [...program.gaps, ...free.map(({ statement }) => ({ after: statement }))],
    },
    menu: (gap: number) => options[gap - firstGap] ?? [],
    edits: (chosen: Insertion[]) => partEdits(source, parts, keptBy(chosen)),
  };
  const { best, proved, limit } = new Repairer(source, task, job).run();
  const reason = limit ? whyStopped(limit) : best ? undefined : 'No cheaper version could be checked.';
  return { parts: best ? keptBy(best.insertions) : parts, minimal: proved, reason };
}

/** Strongest first. */
const WEAKENINGS: Record<BarrierKind, BarrierKind[]> = {
  flush: ['flush', 'flushopt'],
  flushopt: ['flushopt'],
  mfence: ['mfence', 'sfence'],
  sfence: ['sfence'],
};

/** A flush whose argument writes memory, or that has a runtime error, cannot go unnoticed. */
function hasOtherEffects(program: Program, { failures }: Verdicts, { statement, kind }: Part): boolean {
  const writes = (each: Instruction): boolean => each.op === 'store' || each.op === 'update';
  return (
    isFlush(kind) &&
    (failures.some(({ origin }) => program.origins[origin].statement === statement) ||
      allInstructions(program).some((each) => writes(each) && belongsTo(program, each, statement)))
  );
}

/** Errors stay by themselves, since nothing gets stronger; but an `allow` that is not met must not become so. */
function sameVerdicts({ origins }: Program, verdicts: Verdicts): Scope {
  const demand = (property: Property, index: number): Property[] => {
    const { holds, error } = verdicts.properties[index];
    if (holds) return [property];
    if (error === undefined && property.kind === 'crash-allow') return [{ ...property, kind: 'crash-forbid' }];
    return error === undefined && property.kind === 'final-allow' ? [{ ...property, kind: 'final-forbid' }] : [];
  };
  return {
    properties: (all) => all.flatMap(demand),
    spared: verdicts.failures.map(({ origin }) => origins[origin].span.start),
  };
}
