import { MAIN_FILE } from '@afterimage/core';
import type { PropertyStatus, ServerCommands, Verdict } from '@afterimage/core/editor';
import type { Target } from '@afterimage/core/viewing';
import { WHY } from '@afterimage/render';
import { type CodeLens, Command } from 'vscode-languageserver/node.js';
import type { CheckedFile } from '../checked-file.js';
import { fileName } from '../documents.js';
import { propertyStatuses } from '../status.js';
import type { View } from '../view.js';

const SIGNS: Record<Verdict, string> = {
  holds: '✓',
  fails: '✗',
  checking: '…',
  incomplete: '?',
  'out-of-date': '○',
  unchecked: '○',
};

const EVIDENCE = { witness: 'Show witness', ...WHY };

/** Above each property its verdict, and what to do next. Above a statement that fails, its witness. */
export const codeLenses = (views: View[]): CodeLens[] =>
  views.flatMap((view) => {
    const lenses = lensesIn(view);
    // In a text that several programs share, each says which it speaks for.
    const lines =
      view.index === MAIN_FILE || views.length === 1 ? [] : [...new Set(lenses.map(({ range }) => range.start.line))];
    return [...lines.map((line) => lens(line, Command.create(`${fileName(view.file.uri)}:`, ''))), ...lenses];
  });

function lensesIn({ file, index }: View): CodeLens[] {
  const ofProperties = propertyStatuses(file).flatMap((status, property) =>
    status.source === index
      ? propertyCommands(file, status, property).map((command) => lens(status.line, command))
      : [],
  );
  const witnessed = new Map<number, CodeLens>();
  file.result?.report.findings.forEach(({ severity, property, witness, span }, finding) => {
    if (severity !== 'error' || property !== undefined || !witness || span.file !== index || witnessed.has(span.line))
      return;
    const title = `${SIGNS.fails} ${EVIDENCE.witness}`;
    witnessed.set(span.line, lens(span.line - 1, explain(title, file, { kind: 'finding', finding })));
  });
  return [...ofProperties, ...witnessed.values()];
}

function propertyCommands(
  file: CheckedFile,
  { verdict, summary, evidence }: PropertyStatus,
  property: number,
): Command[] {
  const title = `${SIGNS[verdict]} ${summary}`;
  const label = Command.create(title, '');
  if (verdict === 'checking') return [label, command('Stop', 'afterimage.server.stop', file.uri)];
  if (verdict === 'holds' || verdict === 'fails') {
    return evidence ? [label, explain(EVIDENCE[evidence], file, { kind: 'property', property })] : [label];
  }
  return file.draft.lowered ? [label, command('Check', 'afterimage.server.check', file.uri)] : [label];
}

const explain = (title: string, { uri }: CheckedFile, target: Target): Command =>
  command(title, 'afterimage.server.explain', uri, target);

const command = <Name extends keyof ServerCommands>(
  title: string,
  name: Name,
  ...args: ServerCommands[Name]
): Command => Command.create(title, name, ...args);

const lens = (line: number, command: Command): CodeLens => ({
  range: { start: { line, character: 0 }, end: { line, character: 0 } },
  command,
});
