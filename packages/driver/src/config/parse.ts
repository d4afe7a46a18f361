import { closest, type Finding, LineIndex, oneOf } from '@afterimage/core';
import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { type Config, CONFIG_SCHEMA, FIXED_CODES, type JsonSchema } from './schema.js';

/** Reads JSON with comments and trailing commas. If there are errors, the configuration is empty. */
export function parseConfig(text: string): { config: Config; errors: Finding[] } {
  const lines = new LineIndex(text);
  const errors: Finding[] = [];
  const report: Complain = ({ offset, length }, message) =>
    errors.push({ code: 'input', severity: 'error', span: lines.span(offset, offset + Math.max(1, length)), message });

  const malformed: ParseError[] = [];
  let root: Node | undefined;
  try {
    root = parseTree(text, malformed, { allowTrailingComma: true, allowEmptyContent: true });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    report({ offset: 0, length: 1 }, 'This is nested too deeply.');
  }
  const [first] = malformed;
  if (first) {
    const what = printParseErrorCode(first.error)
      .replace(/(?<=.)[A-Z]/g, ' $&')
      .toLowerCase();
    report({ ...first, offset: Math.min(first.offset, text.trimEnd().length - 1) }, `This is not JSON: ${what}.`);
  } else if (root) validate(root, CONFIG_SCHEMA, 'The file', report);
  return { config: root && errors.length === 0 ? (getNodeValue(root) as Config) : {}, errors };
}

type Complain = (place: { offset: number; length: number }, message: string) => void;

const NOUNS: Record<string, string> = { "'severities'": 'finding', "'options'": 'option' };

function validate(node: Node, schema: JsonSchema, name: string, report: Complain): void {
  if (!fits(node, schema)) {
    const meant = node.type === 'string' ? closest(node.value as string, schema.enum ?? []) : undefined;
    return report(node, `${name} must be ${demandOf(schema)}.${meant ? ` Did you mean '${meant}'?` : ''}`);
  }
  const { items, properties } = schema;
  if (items) for (const item of node.children ?? []) validate(item, items, `An item of ${name}`, report);
  if (!properties) return;
  const seen = new Set<string>();
  for (const { children: [key, value] = [] } of node.children ?? []) {
    const word = key.value as string;
    if (!Object.hasOwn(properties, word)) report(key, unknownKey(word, Object.keys(properties), NOUNS[name] ?? 'key'));
    else if (seen.has(word)) report(key, `'${word}' is given twice.`);
    else validate(value, properties[word], `'${word}'`, report);
    seen.add(word);
  }
}

function unknownKey(word: string, known: string[], noun: string): string {
  if (noun === 'finding' && FIXED_CODES.some((code) => code === word))
    return `The severity of '${word}' cannot be changed.`;
  const meant = closest(word, known);
  const advice =
    noun === 'finding' ? "'afterimage explain' lists them." : `Use ${oneOf(known.filter((key) => key !== '$schema'))}.`;
  return `There is no ${noun} '${word.slice(0, 80)}'. ${meant ? `Did you mean '${meant}'?` : advice}`;
}

function fits(node: Node, schema: JsonSchema): boolean {
  const { type, pattern, minimum = -Infinity, maximum = Infinity, exclusiveMinimum = -Infinity } = schema;
  if (schema.anyOf) return schema.anyOf.some((each) => fits(node, each));
  if (schema.enum) return schema.enum.includes(node.value as string);
  if (type === 'integer' ? !Number.isInteger(node.value) : node.type !== type) return false;
  if (node.type === 'number') return node.value >= minimum && node.value <= maximum && node.value > exclusiveMinimum;
  return pattern === undefined || new RegExp(pattern).test(node.value as string);
}

function demandOf({ anyOf, enum: choices, type, examples, minimum, maximum, exclusiveMinimum }: JsonSchema): string {
  if (anyOf) return anyOf.map(demandOf).join(', or ');
  if (choices) return oneOf(choices);
  if (type === 'integer') return `a whole number from ${minimum} to ${maximum}`;
  if (type === 'number') return `a number above ${exclusiveMinimum}`;
  if (type === 'string') return examples ? `a string such as '${examples[0]}'` : 'a string';
  return type === 'boolean' ? 'true or false' : `an ${type}`;
}
