import { LineIndex, MAIN_FILE } from '@afterimage/core';
import type { PropertyStatus, ServerCommands, Verdict } from '@afterimage/core/editor';
import type { Target } from '@afterimage/core/viewing';
import { mainFunctionIn } from '@afterimage/driver';
import { WHY } from '@afterimage/render';
import { type CodeLens, Command } from 'vscode-languageserver/node.js';
import type { CheckedFile } from '../checked-file.js';
import { fileName } from '../documents.js';
import { fileVerdict, propertyStatuses, scopeOf } from '../status.js';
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
  return [...ofProperties, ...(index === MAIN_FILE ? harnessLenses(file) : []), ...witnessed.values()];
}

/** What a C program asserts may be anywhere, so its verdict stands above `main`. */
function harnessLenses(file: CheckedFile): CodeLens[] {
  const { text } = file.draft.sources[MAIN_FILE];
  if (file.language !== 'c') return [];
  const line = new LineIndex(text).lineAt(Math.max(0, mainFunctionIn(text))) - 1;
  const { verdict, summary } = fileVerdict(file);
  if (verdict === 'invalid') return [];
  const scope =
    file.lowered && (verdict === 'holds' || verdict === 'fails') ? ` under ${scopeOf(file.lowered.program)}` : '';
  const finding =
    file.result?.report.findings.findIndex(({ severity, witness }) => severity === 'error' && witness) ?? -1;
  return [
    ...verdictCommands(file, verdict, summary + scope),
    ...(finding < 0 ? [] : [explain(EVIDENCE.witness, file, { kind: 'finding', finding })]),
  ].map((each) => lens(line, each));
}

function propertyCommands(
  file: CheckedFile,
  { verdict, summary, evidence }: PropertyStatus,
  property: number,
): Command[] {
  const shown = evidence ? [explain(EVIDENCE[evidence], file, { kind: 'property', property })] : [];
  return [...verdictCommands(file, verdict, summary), ...shown];
}

function verdictCommands(file: CheckedFile, verdict: Verdict, summary: string): Command[] {
  const label = Command.create(`${SIGNS[verdict]} ${summary}`, '');
  if (verdict === 'checking') return [label, command('Stop', 'afterimage.server.stop', file.uri)];
  if (verdict === 'holds' || verdict === 'fails') return [label];
  return file.draft.isCheckable ? [label, command('Check', 'afterimage.server.check', file.uri)] : [label];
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
