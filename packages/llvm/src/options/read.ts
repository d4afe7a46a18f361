import { closest, FILE_START, type Finding, LineIndex, oneOf, type Span } from '@afterimage/core';
import type { COptions } from './c-options.js';
import { optionLines } from './directives.js';
import { type OptionText, OPTION_READERS } from './values.js';

export const C_OPTION_NAMES = Object.keys(OPTION_READERS);

/** A further line of one of these adds to the list. */
const LISTS = ['sources', 'flags', 'files'];

/** The options that the main file's text sets, and `overrides` then replace; `defaults` fill the gaps. Every finding is an error. */
export function readCOptions(
  text: string,
  overrides: Readonly<Record<string, string>> = {},
  defaults: Readonly<Record<string, string>> = {},
): { options: COptions; findings: Finding[] } {
  const options = defaultOptions();
  const findings: Finding[] = [];
  const report = (span: Span, message: string): void => {
    findings.push({ code: 'static', severity: 'error', span, message });
  };

  const lines = new LineIndex(text);
  const seen = new Set<string>();
  for (const { name, nameStart, value, valueStart } of optionLines(text)) {
    const nameSpan = lines.span(nameStart, nameStart + name.length);
    if (!C_OPTION_NAMES.includes(name)) report(nameSpan, unknownOption(name));
    else if (value === undefined) report(nameSpan, `An option is written '// afterimage: ${name} = VALUE'.`);
    else if (seen.has(name) && !LISTS.includes(name)) report(nameSpan, `The option '${name}' is set twice.`);
    else if (!Object.hasOwn(overrides, name)) {
      const span: OptionText['span'] = (start, end) => lines.span(valueStart + start, valueStart + end);
      OPTION_READERS[name]({ name, value, span, report }, options);
    }
    seen.add(name);
  }

  const unset = Object.entries(defaults).filter(([name]) => C_OPTION_NAMES.includes(name) && !seen.has(name));
  for (const [name, value] of Object.entries({ ...Object.fromEntries(unset), ...overrides })) {
    const reportOutside = (span: Span, message: string): void => report(span, `In '${name} = ${value}': ${message}`);
    if (!C_OPTION_NAMES.includes(name)) reportOutside(FILE_START, unknownOption(name));
    else OPTION_READERS[name]({ name, value: value.trim(), span: () => FILE_START, report: reportOutside }, options);
  }
  return { options, findings };
}

const defaultOptions = (): COptions => ({
  crashes: 1,
  orderedLines: true,
  eadr: false,
  args: [],
  sources: [],
  persistentHeap: false,
  copyOrder: 'any',
  tornStores: false,
  files: [],
  relocate: false,
});

function unknownOption(name: string): string {
  const guess = closest(name, C_OPTION_NAMES);
  const advice = guess ? `Did you mean '${guess}'?` : `Use ${oneOf(C_OPTION_NAMES)}.`;
  return `C and C++ programs have no option '${name}'. ${advice}`;
}
