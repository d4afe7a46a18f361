import { startsConditions } from '../parse-condition.js';
import { NAME, type Scanner } from '../scanner.js';
import { LIMITS, TestRefusal } from '../syntax.js';
import { parseStatement } from './parse-statement.js';
import type { ThreadSyntax, X86Test } from './syntax.js';

/** The headings and the rows. */
export function parseTable(scanner: Scanner): Pick<X86Test, 'headings' | 'threads'> {
  const start = scanner.position;
  const threads = parseHeadings(scanner);
  const headings = scanner.since(start);
  parseRows(scanner, threads);
  return { headings, threads };
}

const seesLabel = (scanner: Scanner): boolean => scanner.sees(NAME, ':');

function parseHeadings(scanner: Scanner): ThreadSyntax[] {
  const threads: ThreadSyntax[] = [];
  do {
    threads.push({ name: scanner.threadName(threads.length), items: [] });
  } while (scanner.accept('|'));
  scanner.expect(';', "'|' or ';'");
  return threads;
}

function parseRows(scanner: Scanner, threads: ThreadSyntax[]): void {
  let count = 0;
  while (seesLabel(scanner) || !startsConditions(scanner)) {
    const row = { start: scanner.position, end: scanner.position };
    for (const thread of threads) {
      const isLabelled = seesLabel(scanner);
      while (seesLabel(scanner)) {
        thread.items.push({ label: scanner.name('a label') });
        scanner.expect(':');
      }
      if (!scanner.peek(/[|;]/y)) {
        const statement = { ...parseStatement(scanner), row, isLabelled };
        thread.items.push(statement);
        if (++count > LIMITS.instructions)
          throw new TestRefusal(
            'limit',
            statement,
            `A litmus test may have at most ${LIMITS.instructions} instructions.`,
          );
      }
      const separator = thread === threads.at(-1) ? ';' : '|';
      scanner.expect(separator, `'${separator}' after the column of ${thread.name.text}`);
    }
    row.end = scanner.previousEnd;
  }
}
