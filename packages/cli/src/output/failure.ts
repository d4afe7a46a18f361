import type { Invalid, Stopped } from '@afterimage/driver';
import { Status } from '../status.js';
import { findingLines, type Named } from './findings.js';
import { stderr } from './terminal.js';

/** Says why a task has no value. */
export function reportFailure(named: Named, outcome: Invalid | Stopped): Status {
  if (outcome.status === 'stopped') return reportIncomplete(named.path, outcome.reason);
  stderr.lines(findingLines(named, outcome.findings));
  return Status.badInput;
}

export function reportIncomplete(path: string, reason = 'it reached a limit'): Status {
  stderr.line(`${path}: warning: The search is incomplete: ${reason}. [incomplete]`);
  return Status.incomplete;
}
