/** The options of the library. Callers in JavaScript have no types to stop them, and a slip must not change a verdict. */
import { inspect } from 'node:util';
import { ENGINES, isModelPath } from '@afterimage/core';
import { isModelName, MODEL_NAMES } from '@afterimage/models';
import { LANGUAGES } from './front-end.js';

/** What an option must be, in words and as a test. */
type Rule = [demand: string, test: (value: unknown) => boolean];

const oneOf = (choices: readonly string[]): Rule => [
  `one of ${choices.join(', ')}`,
  (value) => choices.includes(value as string),
];

const listOf = ([demand, test]: Rule): Rule => [
  `an array, each item ${demand}`,
  (value) => Array.isArray(value) && value.every(test),
];

const pairOf = ([demand, test]: Rule): Rule => [
  `a pair, each ${demand}`,
  (value) => Array.isArray(value) && value.length === 2 && value.every(test),
];

const wholeFrom = (least: number): Rule => [
  `a whole number, ${least} or more`,
  (value) => (Number.isInteger(value) || value === Infinity) && (value as number) >= least,
];

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const MODEL: Rule = [
  `${oneOf(MODEL_NAMES)[0]}, or the path of a .cat file`,
  (value) => typeof value === 'string' && (isModelName(value) || isModelPath(value)),
];
const STRING: Rule = ['a string', (value) => typeof value === 'string'];
const STRINGS = listOf(STRING);
const SWITCH: Rule = ['true or false', (value) => typeof value === 'boolean'];

const POSITIVE: Rule = ['a number above 0', (value) => typeof value === 'number' && value > 0];

const COMMON: Record<string, Rule> = {
  path: STRING,
  language: oneOf(LANGUAGES),
  includePath: STRINGS,
  variants: STRINGS,
  model: MODEL,
  engine: oneOf(ENGINES),
  defines: ['an object of integers', (value) => isObject(value) && Object.values(value).every(Number.isInteger)],
  options: [
    'an object of strings, numbers and booleans',
    (value) =>
      isObject(value) && Object.values(value).every((each) => ['string', 'number', 'boolean'].includes(typeof each)),
  ],
  properties: STRINGS,
  timeout: POSITIVE,
  maxMemory: POSITIVE,
  signal: ['an AbortSignal', (value) => isObject(value) && 'aborted' in value],
};

const RULES = {
  check: { verdictsOnly: SWITCH },
  states: { kind: oneOf(['crash', 'final', 'finished', 'recovered']), line: wholeFrom(1), limit: wholeFrom(0) },
  fix: { goal: oneOf(['properties', 'races', 'optimize']), general: SWITCH },
  compare: {
    paths: pairOf(STRING),
    models: pairOf(MODEL),
    kinds: listOf(oneOf(['crash', 'final', 'recovered'])),
    columns: STRINGS,
    limit: wholeFrom(0),
  },
} satisfies Record<string, Record<string, Rule>>;

const EXCLUSIVE = [
  ['kind', 'line'],
  ['model', 'models'],
  ['path', 'paths'],
];

/** Throws a `TypeError` unless a call of the library's function is well formed. */
export function requireValidCall(name: keyof typeof RULES, sources: unknown[], options: unknown): void {
  if (sources.some((source) => typeof source !== 'string'))
    throw new TypeError("The source must be a string. Read a file with the encoding 'utf8'.");
  if (!isObject(options)) throw new TypeError('The options must be an object.');
  const rules = new Map<string, Rule>(Object.entries({ ...COMMON, ...RULES[name] }));
  const given = new Map(Object.entries(options).filter(([, value]) => value !== undefined));
  for (const [option, value] of given) {
    const rule = rules.get(option);
    if (!rule) throw new TypeError(`${name} has no option '${option}'. It has ${[...rules.keys()].join(', ')}.`);
    const [demand, test] = rule;
    if (!test(value)) throw new TypeError(`The option '${option}' must be ${demand}; it is ${inspect(value)}.`);
  }
  for (const [one, other] of EXCLUSIVE)
    if (given.has(one) && given.has(other)) throw new TypeError(`Give '${one}' or '${other}', not both.`);
}
