/** Which programs are measured: the repository's own, or those of a folder that is given. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { writeLitmusTests } from './litmus-tests.js';
import { type Constants, ownProgram } from './product.js';
import type { Setting } from './result.js';

export interface Workload {
  name: string;
  file: string;
  constants: Constants;
}

type Sizes = [name: string, constants: Constants][];

const QUEUE = { ENQUEUERS: 2, DEQUEUERS: 1, OPS: 2 };
const STACK = { PUSHERS: 2, POPPERS: 1, OPS: 2 };

const OUTSIDE_USUAL: Sizes = [
  ['append-log', { WRITERS: 3, APPENDS: 2 }],
  ['undo-log', { N: 8, TRANSACTIONS: 2 }],
  ['treiber-stack', STACK],
  ['hash-bucket', { WRITERS: 3, PUTS: 2, SLOTS: 3 }],
  ['shifting-insert', { N: 12, PER_LINE: 4 }],
  ['independent-stores', { N: 20 }],
  ['ms-queue', QUEUE],
];

const OUTSIDE_LARGE: Sizes = [
  ['linearizable-queue', QUEUE],
  ['undo-log', { N: 80, TRANSACTIONS: 2 }],
  ['shifting-insert', { N: 120, PER_LINE: 4 }],
  ['independent-stores', { N: 200 }],
  ['treiber-stack', { ...STACK, OPS: 3 }],
  ['ms-queue', { ...QUEUE, OPS: 3 }],
];

const inFolder = (folder: string, sizes: Sizes): Workload[] =>
  sizes.map(([name, constants]) => ({ name, file: join(folder, `${name}.pmem`), constants }));

export const titleOf = ({ name, constants }: Workload): string =>
  `${name} ${Object.values(constants).join(', ')}`.trim();

export const appendLog = ({ folder }: Setting, APPENDS = 2): Workload => ({
  name: 'append-log',
  file: folder ? join(folder, 'programs', 'append-log.pmem') : ownProgram('append-log'),
  constants: { WRITERS: 3, APPENDS },
});

/** What a designer would try first. */
export function usualWorkloads(setting: Setting): Workload[] {
  if (setting.folder) return inFolder(join(setting.folder, 'programs'), OUTSIDE_USUAL);
  const examples = ['undo-log', 'hash-table', 'btree-split', 'treiber-stack', 'michael-scott-queue'];
  return [
    appendLog(setting),
    ...inFolder(
      'examples',
      examples.map((name) => [name, {}]),
    ),
  ];
}

export function largeWorkloads(setting: Setting): Workload[] {
  if (setting.folder) return inFolder(join(setting.folder, 'programs'), OUTSIDE_LARGE);
  return [appendLog(setting, 3), ...inFolder(join('bench', 'programs'), [['tickets', { CLERKS: 3, TICKETS: 3 }]])];
}

const filesIn = (folder: string, extension: string): string[] =>
  readdirSync(folder)
    .filter((name) => name.endsWith(extension))
    .sort()
    .map((name) => join(folder, name));

export const litmusFiles = ({ folder, scratch }: Setting): string[] =>
  folder ? filesIn(join(folder, 'litmus'), '.litmus') : writeLitmusTests(scratch);

/** C programs without crashes. Each has a `.pmem` twin beside it. */
export const concurrentCFiles = ({ folder }: Setting): string[] =>
  filesIn(folder ? join(folder, 'genmc') : join('bench', 'programs', 'concurrent'), '.c');

export const twinOf = (cFile: string): string => cFile.replace(/\.c$/, '.pmem');
