import { labelText } from '@afterimage/core';
import type { Advisor } from '../job.js';
import { whyNot } from '../why-not.js';

/** The author of a `.cat` model wants to know which of its checks forbids an outcome. */
export const failedCheckAdvisor: Advisor = {
  topic: 'the search for the check that forbids an outcome',
  *advise({ program, info }, { report }, job) {
    if (!program.model.definition) return;
    for (const finding of report.findings) {
      const witness = finding.code === 'unreachable' ? whyNot(program, finding.property!, job) : undefined;
      if (witness?.remark) yield { amend: finding, sentence: labelText(info, witness.remark) };
    }
  },
};
