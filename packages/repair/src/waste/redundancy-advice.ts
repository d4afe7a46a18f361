import { applyEdits, type Finding, type Fix } from '@afterimage/core';
import { type Advisor, isClean, type Job } from '@afterimage/checker';
import { adviceJob, isX86 } from '../x86/advice.js';
import { offsetAfter } from '../x86/edits.js';
import { judgeFully } from '../x86/goals.js';
import { isFlush, type Part, partEdits, partsOf, withoutParts } from './parts.js';
import { redundantParts } from './redundancy.js';
import { type Source, joinSource } from '../joined.js';

/** `redundant-flush` and `redundant-fence`. It comes after the repairs, and spares what they build on. */
export const redundancyAdvisor: Advisor = {
  topic: 'the search for redundant flushes and fences',
  *advise(checked, { verdicts, report }, whole) {
    const source = joinSource(checked);
    const { program } = source;
    if (!isX86(program) || verdicts.cuts.length > 0) return;
    const job = adviceJob(whole, report);
    const parts = partsOf(program);
    const alsoSafe = report.fixAll && leavesRepairWhole(source, report.fixAll, job);
    const blamed = report.findings.filter(({ code }) => code === 'missing-fence').map(({ span }) => span.start);
    const candidates = parts.filter(({ statement }) => !blamed.includes(program.statements[statement].span.start));
    const redundant: Part[] = [];
    try {
      for (const part of redundantParts(program, verdicts, candidates, job, alsoSafe)) redundant.push(part);
    } finally {
      for (const part of redundant) yield { finding: hintFor(source, parts, redundant, part) };
    }
  },
};

/** A flush whose fence is missing does nothing yet, but the repair needs it. */
function leavesRepairWhole(source: Source, { edits }: Fix, job: Job): (removed: Part[]) => boolean {
  const repaired = source.recompile!(applyEdits(source.text, edits)).program!;
  const inRepaired = (part: Part): Part => {
    const offset = offsetAfter(edits, source.program.statements[part.statement].span.start);
    return { ...part, statement: repaired.statements.findIndex(({ span }) => span.start === offset) };
  };
  return (removed) => isClean(judgeFully(withoutParts(repaired, removed.map(inRepaired)), job, true));
}

function hintFor(source: Source, parts: Part[], redundant: Part[], part: Part): Finding {
  const { span, builtin } = source.program.statements[part.statement];
  const noun = isFlush(part.kind) ? 'flush' : 'fence';
  const own = parts.filter(({ statement }) => statement === part.statement);
  const needed = own.filter((each) => !redundant.includes(each));
  const subject = own.length > 1 ? `The ${noun} of this '${builtin}'` : `This ${noun}`;
  const finding: Finding = {
    code: `redundant-${noun}`,
    severity: 'hint',
    span,
    message: `${subject} is redundant: without it, no crash leaves a new state and no verdict changes.`,
  };
  if (!source.recompile) return finding;
  const edits = partEdits(source, own, needed);
  const title = needed.length > 0 ? `Replace with '${edits[0].text.slice(0, -1)}'` : `Remove this '${builtin}'`;
  const fixes = [{ title, edits }];
  if (redundant.some((each) => !own.includes(each))) {
    const rest = parts.filter((each) => !redundant.includes(each));
    fixes.push({ title: 'Remove all redundant flushes and fences', edits: partEdits(source, parts, rest) });
  }
  return { ...finding, fixes };
}
