import type { FindingCode } from '@afterimage/core';
import { isFindingCode, MANUAL } from '@afterimage/driver';
import { INDENT } from '../output/findings.js';
import { stdout, styled } from '../output/terminal.js';
import { Status, UsageError } from '../status.js';

export function run(name: string | undefined): Status {
  const codes = Object.keys(MANUAL) as FindingCode[];
  if (name === undefined) {
    const width = Math.max(...codes.map(({ length }) => length)) + 2;
    stdout.lines(codes.map((code) => [styled('bold', code.padEnd(width)), MANUAL[code].summary]));
    return Status.ok;
  }
  const code = name.toLowerCase().replace(/^\[|\]$/g, '');
  if (!isFindingCode(code)) throw new UsageError(`There is no finding '${name}'. The codes are ${codes.join(', ')}.`);
  const { severity, summary, text, example } = MANUAL[code];
  stdout.lines([[styled('bold', code), ` (${severity})`], '', summary, '', ...text.split('\n')]);
  if (example !== undefined) stdout.lines(['', 'Example:', '', ...example.split('\n').map((line) => INDENT + line)]);
  return Status.ok;
}
