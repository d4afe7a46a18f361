import { Budget, type CompileOptions, evaluate, interpretersFor, type Program } from '@afterimage/core';
import { loweredOf } from '../../../test-support/compile.js';

/** What the first thread does when it runs alone and takes the first of every choice. */
export function trace(text: string, options?: CompileOptions): string[] {
  const { program, info } = loweredOf(text, options);
  const [interpreter] = interpretersFor(program, {
    budget: new Budget({ seconds: 60 }),
    pausesAt: ({ op }) => op === 'call' || op === 'return',
  });
  const memory = program.cells.map(({ initial }) => initial);
  const log: string[] = [];
  for (let local = interpreter.start(); ;) {
    const { action } = local;
    const name = 'cell' in action ? info.cells[action.cell].name : '';
    const order = 'order' in action && action.order !== 'rlx' ? ` ${action.order}` : '';
    let value = 0;
    if (action.kind === 'load' || action.kind === 'update') {
      value = memory[action.cell];
      log.push(`load ${name}${order}`);
    }
    if (action.kind === 'store' || action.kind === 'update') {
      const written = action.kind === 'store' ? action.value : action.written(value);
      if (written !== undefined) log.push(`store ${name} ${(memory[action.cell] = written)}${order}`);
    } else if (action.kind === 'choose') [value] = action.values;
    else if (action.kind === 'flush') log.push(`flush ${name}`);
    else if (action.kind === 'call') log.push(`call ${action.spec}.${action.operation}(${action.args})`);
    else if (action.kind === 'return') log.push(`return ${action.value}`);
    else if (action.kind === 'stop') return [...log, action.reason];
    else if (action.kind !== 'load') log.push(action.kind + order);
    if (action.kind === 'end' || action.kind === 'spin') return log;
    local = interpreter.resume(local, value);
  }
}

/** The value of each property's formula in the initial state, with all locals 0. */
export function formulaValues({ cells, properties }: Program): number[] {
  const cell = (index: number): number => cells[index]?.initial ?? 0;
  return properties.flatMap((each) => ('formula' in each ? [evaluate(each.formula, { registers: [], cell })] : []));
}

/** A program without its places in the text. */
export const withoutSpans = (program: Program): unknown =>
  JSON.parse(JSON.stringify(program, (key, value) => (/span$/i.test(key) ? undefined : key === 'text' ? '' : value)));
