/** The flags of `graph` that name a row of a table. */
import { type Lowered, MAIN_FILE, type StateQuery } from '@afterimage/core';
import { UsageError } from '../status.js';

const TABLES = ['crash', 'final', 'finished', 'recovered'] as const;

/** `crash`, `final`, `finished` or `recovered`; or `after:12`, `before:12:5`, `after:list.h:12:5`. */
export function queryAt({ info }: Lowered, moment: string): StateQuery {
  const kind = TABLES.find((each) => each === moment);
  if (kind) return { kind };
  const [, side, path, line, column] = /^(after|before):(?:(?!\d+:)(.+?):)?(\d+)(?::(\d+))?$/.exec(moment) ?? [];
  if (!side) throw new UsageError(`--at takes ${TABLES.join(', ')}, or after:[FILE:]LINE[:COLUMN], or before:... .`);
  const file = path === undefined ? MAIN_FILE : info.paths.indexOf(path);
  const statement = info.statements.findIndex(
    ({ span }) => span.file === file && span.line === Number(line) && (!column || span.column === Number(column)),
  );
  if (statement < 0) throw new UsageError(`No statement starts at ${moment.slice(side.length + 1)}.`);
  return { kind: 'point', statements: [statement], ...(side === 'before' && { before: true }) };
}
