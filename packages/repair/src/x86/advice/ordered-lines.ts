import type { Advisor } from '@afterimage/checker';
import { hasFeature } from '@afterimage/core';
import { judgeFully } from '../search/requirements.js';
import { adviceJob, reportedErrors } from './shared.js';

const SENTENCE = "This error goes away under 'option ordered_lines', where stores to one cache line persist in order.";

/** The papers let cells of one line persist in any order; processors do not. An error that needs this says so. */
export const orderedLinesAdvisor: Advisor = {
  topic: "the check under 'option ordered_lines'",
  *advise(source, { verdicts, report }, job) {
    const { program, info } = source;
    const { model, options, lines } = program;
    if (model.family !== 'x86' || !hasFeature(model, 'crashes') || options.orderedLines || options.eadr) return;
    const errors = reportedErrors(info, verdicts, report);
    if (errors.length === 0 || lines.every((cells) => cells.length === 1)) return;

    const ordered = judgeFully(
      { ...program, options: { ...options, orderedLines: true } },
      adviceJob(source, job, report),
    );
    if (ordered.cuts.length > 0) return;
    for (const { finding, origins } of errors) {
      const remains =
        finding.property === undefined
          ? ordered.failures.some(({ origin }) => origins.includes(origin))
          : !ordered.properties[finding.property].holds;
      if (!remains) yield { amend: finding, sentence: SENTENCE };
    }
  },
};
