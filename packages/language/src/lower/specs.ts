import { constant, type Operation, register, type Spec } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { LIMITS } from '../limits.js';
import { resultCount } from '../names/results.js';
import { LexicalScope } from '../names/scope.js';
import { select, ZERO } from './fold.js';
import { CodeBuffer } from './frame.js';
import { type Binding, localPlace } from './places.js';
import { lowerBody, type RoutineSetting } from './routines.js';
import { spend } from './unit.js';
import { initialValues, limitCells, shapeOf } from './variables.js';

/** `starts` are the states that the spec may start in, if not the declared one. */
export function lowerSpec(node: ast.Spec, { unit, table }: RoutineSetting, starts: readonly number[][] = []): Spec {
  const stateScope = new LexicalScope<Binding>();
  const declared: number[] = [];
  for (const variable of node.state) {
    const shape = shapeOf(variable, unit);
    limitCells(declared.length + shape.size, variable.name, LIMITS.localCells);
    stateScope.set(variable.name.text, localPlace(declared.length, shape));
    declared.push(...initialValues(variable, shape, unit));
  }
  // With several, one more cell of the state says that the first op has yet to choose among them.
  const initial = starts.length > 1 ? [...declared, 1] : (starts[0] ?? declared);
  const lowerOperation = (operation: ast.Operation): Spec['operations'][number] => {
    const code = new CodeBuffer();
    code.allocate(initial.length);
    if (starts.length > 1) {
      spend(unit, operation, (starts.length * declared.length) / 8);
      code.instructions.push(...chooseStart(starts).map((each) => ({ ...each, origin: -1 })));
    }
    const scope = new LexicalScope(stateScope);
    for (const parameter of operation.parameters) scope.set(parameter.name.text, localPlace(code.allocate()));
    const results = code.allocateEach(resultCount(operation, unit.names));
    lowerBody(operation.body, scope, { unit, table, code, isSpec: true, cursor: -1, reserved: new Map() }, results);
    return { code: code.finish(), results };
  };
  return { initial, operations: node.operations.map(lowerOperation) };
}

function chooseStart(starts: readonly number[][]): Operation[] {
  const undecided = starts[0].length;
  const choice: Operation[] = [
    { op: 'choose', target: undecided, from: ZERO, to: constant(starts.length) },
    ...starts[0].map((_, target): Operation => {
      const values = starts.map((start) => constant(start[target]));
      return { op: 'set', target, value: select(register(undecided), values) };
    }),
    { op: 'set', target: undecided, value: ZERO },
  ];
  return [{ op: 'unless', test: register(undecided), to: 1 + choice.length }, ...choice];
}
