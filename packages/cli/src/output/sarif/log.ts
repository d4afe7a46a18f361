import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { FindingCode } from '@afterimage/core';
import { HOMEPAGE, MANUAL, manualEntry, VERSION } from '@afterimage/driver';
import type * as Sarif from 'sarif';
import type { CheckedProgram, Printer } from '../checked.js';
import { stdout } from '../terminal.js';
import { CODES, level, message, resultsOf, uriOf } from './results.js';

/** GitHub refuses a whole log that has more. */
const MAX_RESULTS = 25_000;

/** Prints one SARIF 2.1.0 log for all files. */
export function sarifPrinter(): Printer {
  const results: Sarif.Result[][] = [];
  const notifications: Sarif.Notification[] = [];
  return {
    add(checked) {
      results.push(resultsOf(checked));
      if (checked.report.status !== 'complete') notifications.push(shortfallOf(checked));
    },
    end() {
      const all = results.flat();
      const omitted = { text: `${all.length - MAX_RESULTS} results of the lowest levels were left out.` };
      const toolExecutionNotifications = [
        ...notifications,
        ...(all.length > MAX_RESULTS ? [{ message: omitted }] : []),
      ];
      const informationUri = HOMEPAGE ?? pathToFileURL(join(__dirname, '..', 'README.md')).href;
      const run: Sarif.Run = {
        tool: { driver: { name: 'Afterimage', version: VERSION, informationUri, rules: CODES.map(rule) } },
        invocations: [{ executionSuccessful: notifications.length === 0, toolExecutionNotifications }],
        columnKind: 'utf16CodeUnits',
        newlineSequences: ['\r\n', '\n', '\r'],
        results: all.length > MAX_RESULTS ? gravestFirst(all).slice(0, MAX_RESULTS) : all,
      };
      const $schema = 'https://json.schemastore.org/sarif-2.1.0.json';
      stdout.json({ $schema, version: '2.1.0', runs: [run] } satisfies Sarif.Log);
    },
  };
}

const shortfallOf = ({ path, report }: CheckedProgram): Sarif.Notification => ({
  level: 'error',
  message: message(
    report.status === 'invalid' ? 'The input is invalid, and was not checked.' : 'The search was cut short.',
  ),
  locations: [{ physicalLocation: { artifactLocation: { uri: uriOf(path) } } }],
});

const gravestFirst = (results: Sarif.Result[]): Sarif.Result[] =>
  ['error', 'warning', 'note'].flatMap((wanted) => results.filter((result) => result.level === wanted));

const rule = (code: FindingCode): Sarif.ReportingDescriptor => ({
  id: code,
  shortDescription: { text: MANUAL[code].summary },
  fullDescription: { text: MANUAL[code].text.replaceAll('\n', ' ') },
  help: { text: MANUAL[code].text, markdown: manualEntry(code) },
  defaultConfiguration: { level: level(MANUAL[code].severity) },
});
