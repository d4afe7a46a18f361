import type { WorkDoneProgressServerReporter } from 'vscode-languageserver/node.js';
import { fileName } from './documents.js';
import type { Session } from './session.js';

/** Most checks end sooner, and should make nothing flicker. It is also the time between updates. */
export const QUIET_MILLISECONDS = 500;

export interface CheckProgress {
  report(states: number): void;
  end(): void;
}

/** Shows the progress of a check that takes a while, in clients that can. */
export function showProgress({ connection, client }: Session, uri: string, onCancel: () => void): CheckProgress {
  let reporter: WorkDoneProgressServerReporter | undefined;
  let ended = false;
  let nextUpdate = 0;
  const begin = async (): Promise<void> => {
    reporter = await connection.window.createWorkDoneProgress();
    reporter.begin(`Checking ${fileName(uri)}`, undefined, undefined, true);
    if (ended) reporter.done();
    else reporter.token.onCancellationRequested(onCancel);
  };
  const timer = client.window?.workDoneProgress ? setTimeout(() => void begin(), QUIET_MILLISECONDS) : undefined;
  return {
    report(states) {
      if (Date.now() < nextUpdate) return;
      nextUpdate = Date.now() + QUIET_MILLISECONDS;
      reporter?.report(`${states.toLocaleString('en')} states`);
    },
    end() {
      ended = true;
      clearTimeout(timer);
      reporter?.done();
    },
  };
}
