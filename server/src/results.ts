import type { Lowered, Report } from '@afterimage/core';
import { type Config, triage } from '@afterimage/driver';
import { moveCResult } from './c/move.js';
import type { Draft } from './draft.js';
import { moveReport } from './move.js';

/** A report, with the text that its places refer to. */
export interface CheckedDraft {
  draft: Draft;
  /** Absent if a compiler has rejected the text, or was stopped. */
  lowered?: Lowered;
  report: Report;
  /**
   * `partial`: its check had not ended. `ended`: its check was cut short, and another might find more.
   * `settled`: there is no more to find.
   */
  stage: 'partial' | 'ended' | 'settled';
  /** It was made for other text that means the same, so it lacks fixes and may use old names. */
  moved?: boolean;
}

/** The last result of one program. It follows the text for as long as the meaning stays. */
export class LastResult {
  /** Counts the changes of what `get` gives. */
  revision = 0;
  private kept?: CheckedDraft;
  private triaged?: { of: CheckedDraft; rules: string; result: CheckedDraft };

  /** As the user is to see it: after comments and severities. */
  get({ severities }: Config): CheckedDraft | undefined {
    const { kept } = this;
    const rules = JSON.stringify(severities ?? {});
    if (kept && (this.triaged?.of !== kept || this.triaged.rules !== rules)) {
      const covers = kept.stage === 'partial' ? 'verdicts' : 'all';
      this.triaged = {
        of: kept,
        rules,
        result: {
          ...kept,
          report: triage(kept.report, kept.draft.input, { severities, covers }),
        },
      };
      this.revision++;
    }
    return kept && this.triaged?.result;
  }

  /** The text has changed. `known` is its result from an earlier time. */
  follow(present: Draft, known: CheckedDraft | undefined): void {
    const result = known ?? this.kept;
    if (result) this.kept = movedTo(present, result);
    else this.revision++;
  }

  /** Takes what a check has found, unless more is known of the present text. */
  receive(present: Draft, result: CheckedDraft): void {
    const known = this.kept?.draft.key === present.key ? this.kept : undefined;
    if (!known || (result.draft.means(present) && !saysLess(result, known))) this.kept = movedTo(present, result);
  }
}

/** Leaves a result where it is if it does not hold there. */
function movedTo(draft: Draft, result: CheckedDraft): CheckedDraft {
  if (result.draft.key === draft.key || !result.draft.means(draft)) return result;
  // Its messages have the old names, and only a complete one is cheap to word anew.
  if (result.report.status !== 'complete' && !result.draft.hasNamesOf(draft)) return result;
  if (draft.needsCompiler) return { ...result, draft, ...moveCResult(result, result.draft, draft) };
  return {
    draft,
    lowered: draft.lowered,
    report: moveReport(result.report, result.draft, draft),
    stage: result.stage,
    moved: true,
  };
}

/** A second check of one program must not take away what the first has shown, only to bring it back. */
const saysLess = ({ report, stage }: CheckedDraft, known: CheckedDraft): boolean =>
  known.report.status === 'complete' &&
  (report.status !== 'complete' || (stage === 'partial' && report.findings.length < known.report.findings.length));
