import { type Finding, startKey } from '@afterimage/core';
import type { Listeners } from '@afterimage/driver';
import { plural } from '@afterimage/render';
import { heading, type Named } from './findings.js';
import { stderr, type Channel } from './terminal.js';

/** A search that ends sooner than this shows nothing before its result. */
const QUIET_MILLISECONDS = 1000;

/** Shows how far a long search is on a terminal, and announces its errors as they are found. */
export function showProgress(named: Named, announceOn: Channel | false = stderr.isTerminal && stderr): Listeners {
  if (!announceOn) return {};
  const announced = new Set<string>();
  let errors: Finding[] = [];
  let started: number | undefined;
  return {
    onReport: ({ findings }) => (errors = findings.filter(({ severity }) => severity === 'error')),
    onProgress(states) {
      const spent = Date.now() - (started ??= Date.now());
      if (spent < QUIET_MILLISECONDS) return;
      for (const error of errors) {
        const key = `${error.code} ${startKey(error.span)}`;
        if (!announced.has(key)) announceOn.line(['Found so far: ', ...heading(named, error)]);
        announced.add(key);
      }
      stderr.status(`${plural(states, 'state')} in ${Math.round(spent / 1000)} s: ${named.path}`);
    },
  };
}
