import type { Advisor } from '@afterimage/checker';
import type { Finding } from '@afterimage/core';
import { type EditableSource, isSamePosition } from '../../editing.js';
import { codeOf } from '../code/code-of.js';
import type { WrittenBarrier } from '../code/editable-code.js';
import { isFlush } from '../code/insertion.js';
import { barrierEdits } from '../waste/barrier-edits.js';
import { redundantBarriers } from '../waste/redundancy.js';
import { adviceJob, isEditableX86, repairsOfReport } from './shared.js';

/** `redundant-flush` and `redundant-fence`. It comes after the repairs, and spares what they build on. */
export const redundancyAdvisor: Advisor = {
  topic: 'the search for redundant flushes and fences',
  *advise(source, { verdicts, report }, whole) {
    if (!isEditableX86(source) || verdicts.cuts.length > 0) return;
    const job = adviceJob(source, whole, report);
    const code = codeOf(source, job);
    const all = code.writtenBarriers();
    // A flush that lacks its fence, or that misses its store, is to be mended rather than deleted.
    const blamed = report.findings.flatMap(({ code, span, related = [] }) =>
      code === 'missing-fence' ? [span] : code === 'missing-flush' ? related.map((place) => place.span) : [],
    );
    const candidates = all.filter(
      ({ statement }) => !blamed.some((span) => isSamePosition(span, source.info.statements[statement].span)),
    );
    // A flush whose fence is missing does nothing yet, but the repair needs it.
    const { ofErrors, ofUnflushed } = repairsOfReport.get(report) ?? {};
    const keepsRepairs = (removed: WrittenBarrier[]): boolean =>
      ofErrors?.worksWithout(removed, job) !== false &&
      (!isFlush(removed.at(-1)!.kind) ||
        ofUnflushed?.worksWithout(
          removed.filter(({ kind }) => isFlush(kind)),
          job,
        ) !== false);
    const redundant: WrittenBarrier[] = [];
    try {
      for (const barrier of redundantBarriers(code, verdicts, candidates, job, keepsRepairs)) redundant.push(barrier);
    } finally {
      for (const barrier of redundant) yield { finding: hintFor(source, all, redundant, barrier) };
    }
  },
};

function hintFor(
  source: EditableSource,
  all: WrittenBarrier[],
  redundant: WrittenBarrier[],
  barrier: WrittenBarrier,
): Finding {
  const { span, builtin } = source.info.statements[barrier.statement];
  const noun = isFlush(barrier.kind) ? 'flush' : 'fence';
  const own = all.filter(({ statement }) => statement === barrier.statement);
  const needed = own.filter((each) => !redundant.includes(each));
  const subject = own.length > 1 ? `The ${noun} of this '${builtin}'` : `This ${noun}`;
  const edits = barrierEdits(source, own, needed);
  const replacement = edits.at(-1)!.text.trim().replace(/;$/, '');
  const fixes = [{ title: needed.length > 0 ? `Replace with '${replacement}'` : `Remove this '${builtin}'`, edits }];
  if (redundant.some((each) => !own.includes(each))) {
    const rest = all.filter((each) => !redundant.includes(each));
    fixes.push({ title: 'Remove all redundant flushes and fences', edits: barrierEdits(source, all, rest) });
  }
  const message = `${subject} is redundant: without it, no crash leaves a new state and no verdict changes.`;
  return {
    code: `redundant-${noun}`,
    severity: 'hint',
    span,
    message,
    fixes,
    ...(needed.length > 0 && { halfOnly: true }),
  };
}
