/** What an `afterimage.json` may hold. The build writes this out for editors, and `parseConfig` checks against it. */
import type { FindingCode, Severity } from '@afterimage/core';
import { MANUAL } from '../manual.js';

export const CONFIG_NAME = 'afterimage.json';

export interface Config {
  timeout?: number;
  maxMemory?: number;
  failOn?: 'error' | 'warning';
  exclude?: string[];
  severities?: Partial<Record<FindingCode, Severity | 'off'>>;
  options?: Record<string, string | number | boolean>;
}

/** The part of JSON Schema that is used here. */
export interface JsonSchema {
  description?: string;
  type?: 'object' | 'array' | 'string' | 'number' | 'integer' | 'boolean';
  enum?: string[];
  pattern?: string;
  examples?: string[];
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  items?: JsonSchema;
  anyOf?: JsonSchema[];
  properties?: Record<string, JsonSchema>;
  additionalProperties?: false;
}

/** These say that there is no verdict, which no setting can change. */
export const FIXED_CODES: FindingCode[] = ['syntax', 'static', 'limit', 'input', 'incomplete', 'unmet-expectation'];

const record = (description: string, properties: Record<string, JsonSchema>): JsonSchema => ({
  description,
  type: 'object',
  properties,
  additionalProperties: false,
});

const COUNT: JsonSchema = { type: 'integer', minimum: 0, maximum: 1_000_000 };
const onOrOff = (description: string): JsonSchema => ({ description, type: 'boolean' });
const words = (description: string): JsonSchema => ({ description, type: 'string' });

const OPTIONS: Record<string, JsonSchema> = {
  crashes: { description: 'How many crashes may strike.', anyOf: [COUNT, { enum: ['unbounded'] }] },
  ordered_lines: onOrOff('Stores to one cache line persist in order.'),
  eadr: onOrOff('The caches survive a crash.'),
  unroll: { description: 'A thread stops after so many iterations of a loop.', ...COUNT },
  restart: onOrOff('The threads start again after recovery. Not for C, where they always do.'),
  values: { ...words("What a read may return under 'anarchic'."), pattern: '^-?\\d+\\.\\.-?\\d+$', examples: ['0..4'] },
  args: words('C: the arguments of the first run.'),
  recovery_args: words('C: the arguments of the runs after a crash.'),
  sources: words('C: more files of the program, from the folder of its main file.'),
  flags: words('C: include paths, macros, the standard and target features. Paths start at the main file.'),
  persistent_heap: onOrOff('C: malloc and new give persistent memory.'),
  copy_order: { description: 'C: the order of the stores of memcpy and its kin.', enum: ['any', 'ascending'] },
  torn_stores: onOrOff('C: a plain store may be split into halves.'),
  files: words("C: the files that exist at first, as in 'pool.img:8M'."),
  relocate: onOrOff('C: files are mapped at other addresses after each crash.'),
  spec: words('C: a .pmem file with specs and linearizability properties.'),
  robust: onOrOff('C: report not-robust and unflushed.'),
};

const SEVERITIES = Object.entries(MANUAL)
  .filter(([code]) => !FIXED_CODES.includes(code as FindingCode))
  .map(([code, { summary }]): [string, JsonSchema] => [
    code,
    { description: summary, enum: ['error', 'warning', 'hint', 'off'] },
  ]);

export const CONFIG_SCHEMA: JsonSchema = record('Settings for the programs in this folder and below.', {
  $schema: { type: 'string' },
  timeout: { description: 'Seconds for each file.', type: 'number', exclusiveMinimum: 0 },
  maxMemory: { description: 'Megabytes for each file.', type: 'number', exclusiveMinimum: 0 },
  failOn: { description: "The least severity that makes 'check' exit with 1.", enum: ['error', 'warning'] },
  exclude: {
    description: 'Globs of files and folders that are checked only if they are named.',
    type: 'array',
    items: { type: 'string' },
  },
  severities: record('The severity of findings, by code.', Object.fromEntries(SEVERITIES)),
  options: record('Options for the programs that have them and do not set them.', OPTIONS),
});
