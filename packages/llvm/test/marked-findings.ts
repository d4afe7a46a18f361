import { type Input, runHere, type Task } from '@afterimage/driver';
import { expect } from 'vitest';

export async function answer<T extends Task>(task: T) {
  const outcome = await runHere(task);
  if (outcome.status !== 'done') throw new Error(JSON.stringify(outcome));
  return outcome;
}

/** A line that ends in `// finds CODE: WORDS` must have that finding, with those words. No other line may have an error. */
export async function expectMarkedFindings(input: Input, source: string) {
  const { findings } = (await answer({ kind: 'check', input })).value;
  const marks = source.split('\n').flatMap((text, index) => {
    const [, code, words = ''] = /\/\/ finds ([\w-]+)(?:: (.*))?/.exec(text) ?? [];
    return code ? [{ line: index + 1, code, message: expect.stringContaining(words) }] : [];
  });
  const found = findings
    .filter(({ severity, code }) => severity === 'error' || marks.some((mark) => mark.code === code))
    .map(({ span, code, message }) => ({ line: span.line, code, message }));
  expect(found.sort((a, b) => a.line - b.line)).toEqual(marks);
}
