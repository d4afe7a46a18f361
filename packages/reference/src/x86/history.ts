import {
  type Budget,
  type CallResult,
  callResult,
  Interpreter,
  type Local,
  localKey,
  type Program,
  type Spec,
} from '@afterimage/core';

export interface SpecCall {
  /** Grows with each crash that comes after a call. */
  era: number;
  thread: number;
  /** The cell that its return stores to. A thread's calls of one era have ascending markers. */
  marker: number;
  operation: number;
  args: readonly number[];
  /** The markers that were visible to all when it began. */
  seen: readonly number[];
  /** Absent if it has not returned, or was cut: then it may take effect with any result, or never. */
  result?: CallResult;
}

/** Whether the calls can be put in an order that respects `precedes`, and that the spec can run with their results. */
export function isLinearizable(calls: readonly SpecCall[], spec: SpecRunner, strict: boolean, budget: Budget): boolean {
  const tried = new Set<string>();

  function canOrder(left: readonly SpecCall[], state: readonly number[]): boolean {
    budget.tick();
    if (left.every((call) => call.result === undefined)) return true;
    const key = `${left.map((call) => calls.indexOf(call))};${state}`;
    if (tried.has(key)) return false;
    tried.add(key);
    return left.some((call) => {
      const skipped = left.filter((other) => precedes(other, call, strict));
      if (skipped.some((other) => other.result !== undefined)) return false;
      const rest = left.filter((other) => other !== call && !skipped.includes(other));
      const effects = spec.run(state, call.operation, call.args);
      return effects.some(({ result, state: next }) => (call.result ?? result) === result && canOrder(rest, next));
    });
  }

  return canOrder(calls, spec.initial);
}

function precedes(a: SpecCall, b: SpecCall, strict: boolean): boolean {
  if (a.era !== b.era) return a.era < b.era && (strict || a.result !== undefined);
  return a.thread === b.thread ? a.marker < b.marker : b.seen.includes(a.marker);
}

interface SpecEffect {
  state: readonly number[];
  result: CallResult;
}

/** Runs the operations of a spec, each in one step. */
export class SpecRunner {
  readonly initial: readonly number[];
  private readonly interpreters: Interpreter[];
  private readonly known = new Map<string, SpecEffect[]>();

  constructor(
    program: Program,
    private readonly spec: Spec,
    private readonly budget: Budget,
  ) {
    this.initial = spec.initial;
    const options = { budget, keepsDead: true };
    this.interpreters = spec.operations.map(({ code }) => new Interpreter(program, code, [], options));
  }

  /** All that the operation can do in a state; nothing if it cannot take effect there. */
  run(state: readonly number[], operation: number, args: readonly number[]): SpecEffect[] {
    const key = `${state};${operation};${args}`;
    if (!this.known.has(key)) this.known.set(key, this.effects([...state, ...args], operation));
    return this.known.get(key)!;
  }

  private effects(inputs: number[], operation: number): SpecEffect[] {
    const interpreter = this.interpreters[operation];
    const registers = Array.from({ length: interpreter.code.registerCount }, (_, index) => inputs[index] ?? 0);
    const first = interpreter.runFrom(0, registers);
    const reached = new Map<string, Local>([[localKey(first), first]]);
    for (const local of reached.values())
      for (const value of local.action.kind === 'choose' ? local.action.values : []) {
        this.budget.tick();
        const next = interpreter.resume(local, value);
        reached.set(localKey(next), next);
      }
    const { results } = this.spec.operations[operation];
    return [...reached.values()]
      .filter((local) => local.action.kind === 'end')
      .map((end) => ({
        state: end.registers.slice(0, this.initial.length),
        result: callResult(results.map((each) => end.registers[each])),
      }));
  }
}
