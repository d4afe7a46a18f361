import { type Advisor, type Job, lostStores, statementSpan } from '@afterimage/checker';
import { binary, constant, fixedAddress, type Lowered, type Program } from '@afterimage/core';
import { isSamePosition, positionOfOrigin, type SourcePosition } from '../../editing.js';
import type { Counterexample } from '../counterexample/symptom.js';
import { Repairer } from '../search/repairer.js';
import { type ErrorScope, type Examination, isSpared, NoErrors, type Requirement } from '../search/requirements.js';
import { adviceJob, fixOf, isEditableX86, passOnLimit, repairsOfReport } from './shared.js';

/** To flush more cells of a range one by one would take a search for each. */
const MOST_SINGLE_CELLS = 32;

/** A quick fix for each `unflushed` store: the cheapest flushes and fences that make it durable by the end. */
export const unflushedRepairAdvisor: Advisor = {
  topic: 'the quick fixes for unflushed stores',
  *advise(source, { verdicts, report }, whole) {
    const findings = report.findings.filter(({ code, severity }) => code === 'unflushed' && severity === 'hint');
    if (findings.length === 0 || !isEditableX86(source)) return;
    const job = adviceJob(source, whole, report);
    const failures = verdicts.failures.map(({ origin }) => positionOfOrigin(source, origin));
    const stores = lostStores(source.program, job);
    const onlyGeneral = stores.some(({ cellCount }) => cellCount > MOST_SINGLE_CELLS);
    const repairerSparing = (spared: SourcePosition[]): Repairer => {
      const scope: ErrorScope = { judged: () => undefined, spared: [...failures, ...spared] };
      return new Repairer(source, { scope, requirement: NoUnflushedStores, onlyGeneral }, job).run();
    };

    const all = repairerSparing([]);
    if (all.best) repairsOfReport.set(report, { ...repairsOfReport.get(report), ofUnflushed: all });
    for (const finding of findings) {
      const others = (findings.length > 1 ? stores : []).filter(
        ({ origin }) => !isSamePosition(statementSpan(source.info, origin), finding.span),
      );
      const own =
        others.length > 0 ? repairerSparing(others.map(({ origin }) => positionOfOrigin(source, origin))) : all;
      if (own.best) yield { amend: finding, fixes: [fixOf(source, own.best)] };
      passOnLimit(own);
    }
  },
};

/** Once all threads have finished, NVM holds every cell's last store, but for those that are spared. */
class NoUnflushedStores implements Requirement {
  private readonly noErrors: NoErrors;

  constructor(
    private readonly original: Lowered,
    private readonly scope: ErrorScope,
    private readonly job: Job,
  ) {
    this.noErrors = new NoErrors(original, scope, job);
  }

  examine(edited: Program): Examination {
    const examples = lostStores(edited, this.job)
      .filter(({ origin }) => !isSpared(this.original, this.scope, origin))
      .map(({ cell, value, witness }): Counterexample => {
        const formula = binary('==', { kind: 'cell', address: fixedAddress(cell) }, constant(value));
        return { trace: witness, symptom: { kind: 'nvm', formula, expected: true } };
      });
    return examples.length > 0
      ? { examples, undecided: false, lostAllows: [], cuts: [] }
      : this.noErrors.examine(edited);
  }

  lostAllows(): number[] {
    return [];
  }
}
