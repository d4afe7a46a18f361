import { type Report, startKey } from '@afterimage/core';
import { type Listeners, triage } from '@afterimage/driver';
import { plural } from '@afterimage/render';
import type { Subject } from '../subject.js';
import { heading } from './findings.js';
import { stderr, type OutputChannel } from './terminal.js';

/** A search that ends sooner than this shows nothing before its result. */
const QUIET_MILLISECONDS = 1000;

/** Shows how far a long search is on a terminal, and announces its errors as they are found. */
export function showProgress(
  subject: Subject,
  announceOn: OutputChannel | false = stderr.isTerminal && stderr,
): Listeners {
  if (!announceOn) return {};
  const announced = new Set<string>();
  let partial: Report | undefined;
  let started: number | undefined;
  return {
    onReport: (report) => (partial = report),
    onProgress(states) {
      const spent = Date.now() - (started ??= Date.now());
      if (spent < QUIET_MILLISECONDS) return;
      const rules = { severities: subject.config.severities, covers: 'none' } as const;
      const findings = partial ? triage(partial, subject.base.input, rules).findings : [];
      partial = undefined;
      for (const error of findings.filter(({ severity }) => severity === 'error')) {
        const key = `${error.code} ${startKey(error.span)}`;
        if (!announced.has(key)) announceOn.line(['Found so far: ', ...heading(subject, error)]);
        announced.add(key);
      }
      stderr.status(`${plural(states, 'state')} in ${Math.round(spent / 1000)} s: ${subject.path}`);
    },
  };
}
