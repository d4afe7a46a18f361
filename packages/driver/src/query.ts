import { hasFeature, type Lowered, MAIN_FILE, type SourceInfo, type StateQuery } from '@afterimage/core';
import { modelNamed } from '@afterimage/models';
import { inputError, type Invalid } from './outcome.js';
import type { Query } from './task.js';

/** The states that a query means in this program, or why it has none. */
export function resolveQuery(lowered: Lowered, query: Query): StateQuery | Invalid {
  if (query.kind === 'final') return query;
  if (!hasFeature(lowered.program.model, 'crashes')) {
    const other = lowered.info.fittingModels.find((model) => hasFeature(modelNamed(model), 'crashes'));
    const advice = other === undefined ? '' : `, or use a model with crashes, such as '${other}'`;
    return inputError(
      `Model '${lowered.program.model.name}' has no crashes. Ask for its final states (--final)${advice}.`,
      'unsupported',
    );
  }
  if (query.kind === 'recovered' && lowered.program.recovery === undefined) {
    return inputError("There are no states after recovery: the program has no 'recovery'.");
  }
  if (query.kind !== 'line') return query;

  const statements = statementsOnLine(lowered.info, query.line);
  if (statements.length > 0) return { kind: 'point', statements };
  const distance = (line: number): number => Math.abs(line - query.line);
  const [nearest] = lowered.info.statements
    .flatMap(({ span }) => (span.file === MAIN_FILE ? [span.line] : []))
    .sort((a, b) => distance(a) - distance(b));
  const advice = nearest === undefined ? '' : ` The nearest starts on line ${nearest}.`;
  return inputError(`No statement starts on line ${query.line}.${advice}`);
}

/** Of several statements there, the last outermost one of each block: the point is then "after the line". */
function statementsOnLine({ statements, gaps }: SourceInfo, line: number): number[] {
  const starting = [...statements.keys()].filter(
    (index) => statements[index].span.file === MAIN_FILE && statements[index].span.line === line,
  );
  let end = 0;
  const outermost = new Set(
    starting.filter((index) => {
      const nested = statements[index].span.end <= end;
      end = Math.max(end, statements[index].span.end);
      return !nested;
    }),
  );
  const followed = new Set(gaps.flatMap(({ after, before }) => (outermost.has(before ?? -1) ? [after] : [])));
  return [...outermost].filter((index) => !followed.has(index));
}
