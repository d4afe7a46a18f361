import type {
  Budget,
  ExplainState,
  Expr,
  FormulaKind,
  JudgedState,
  Program,
  Row,
  StateSet,
  Witness,
} from '@afterimage/core';
import { Formula, type Match } from './formula/formula.js';
import { Truth } from './formula/truth.js';
import { premiseOf } from './formula/premise.js';
import { type Channel, MEANINGS } from './property-kinds.js';
import type { PropertyVerdict } from './verdicts.js';

/** Follows one property with a formula through a search. */
export class PropertyJudge {
  readonly channel: Channel;
  private readonly formula: Formula;
  /** Until it has been seen to be true. */
  private premise: Formula | undefined;
  private sawState = false;
  private isRetired = false;
  private broken: PropertyVerdict | undefined;
  private met: PropertyVerdict | undefined;

  constructor(
    private readonly program: Program,
    private readonly kind: FormulaKind,
    private readonly expr: Expr,
    budget: Budget,
  ) {
    const columns = program.cells.length + program.observed.length;
    const premise = MEANINGS[kind].breaking & Truth.False ? premiseOf(expr) : undefined;
    this.channel = MEANINGS[kind].channel;
    this.formula = new Formula(expr, columns, budget);
    this.premise = premise && new Formula(premise, columns, budget);
  }

  /** Tells whether these states are the first to break the property. */
  see(states: StateSet, explain: ExplainState): boolean {
    if (this.broken || this.isRetired) return false;
    this.sawState = true;
    const { breaking, isAllow } = MEANINGS[this.kind];
    if (this.premise?.find(states, Truth.True)) this.premise = undefined;
    const example = isAllow && !this.met ? this.formula.find(states, Truth.True) : undefined;
    if (example)
      this.met = { holds: true, ...evidenceOf(this.program, this.channel, example, explain, { formula: this.expr }) };
    const counterexample = isAllow && !this.formula.mayFail ? undefined : this.formula.find(states, breaking);
    if (counterexample)
      this.broken = {
        holds: false,
        ...evidenceOf(this.program, this.channel, counterexample, explain, { formula: this.expr }),
      };
    return counterexample !== undefined;
  }

  /** Its verdict is known from elsewhere. */
  retire(): void {
    this.isRetired = true;
  }

  verdict(complete: boolean): PropertyVerdict {
    if (this.broken) return this.broken;
    // A state that was not seen could still give a runtime error.
    if (this.met && (complete || !this.formula.mayFail)) return this.met;
    if (!complete) return { holds: null };
    if (MEANINGS[this.kind].isAllow) return { holds: false };
    if (!this.sawState)
      return { holds: true, vacuous: this.channel === 'recovered' ? 'recovery-never-ends' : 'no-final-state' };
    return this.premise ? { holds: true, vacuous: 'premise' } : { holds: true };
  }
}

export interface Evidence {
  witness: Witness;
  state: Row;
  cells: number[];
  error?: string;
}

export function evidenceOf(
  program: Program,
  channel: Channel,
  { state, cells, error }: Match,
  explain: ExplainState,
  asked: Pick<JudgedState, 'formula' | 'registers'>,
): Evidence {
  const witness = explain(state);
  const reached = { state: stateReached(program, channel, witness, state), cells: [...new Set(cells)] };
  const mayBeBlamed = witness.kind === 'trace' || witness.diagram.nodes.some(({ lostWrite }) => lostWrite);
  return {
    witness: mayBeBlamed ? { ...witness, judged: { ...reached, ...asked } } : witness,
    ...reached,
    ...(error && { error }),
  };
}

/** A search leaves open the cells that nobody asks about, but a trace settles them all. */
function stateReached({ cells }: Program, channel: Channel, witness: Witness, known: Row): Row {
  if (witness.kind !== 'trace') return known;
  let memory = cells.map(({ initial }) => initial);
  for (const step of witness.steps) {
    const event = step.kind === 'crash' ? undefined : witness.events[step.event];
    if (step.kind === 'crash') memory = step.memory.slice();
    else if (channel === 'crash' || channel === 'finished') continue;
    else if (event?.kind === 'store' && step.kind === 'drain') memory[event.cell] = event.value;
    else if (event?.kind === 'update' && step.kind === 'execute') memory[event.cell] = event.written ?? event.value;
  }
  return [...memory, ...known.slice(cells.length)];
}
