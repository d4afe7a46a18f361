import type { Invalid, Stopped } from '@afterimage/driver';
import { Status } from '../status.js';
import { findingLines } from './findings.js';
import { stderr } from './terminal.js';

/** Says why a task has no value. */
export function reportFailure(
  { path, file }: { path: string; file?: { text: string } },
  outcome: Invalid | Stopped,
): Status {
  if (outcome.status === 'stopped') return reportIncomplete(path, outcome.reason);
  stderr.lines(findingLines(path, outcome.findings, file?.text));
  return Status.badInput;
}

export function reportIncomplete(path: string, reason = 'it reached a limit'): Status {
  stderr.line(`${path}: warning: The search is incomplete: ${reason}. [incomplete]`);
  return Status.incomplete;
}
