import {
  clear,
  copy,
  isWithin,
  type Kernel,
  KERNELS,
  lengthOf,
  type Operator,
  setBit,
  type Shape,
  shapeOf,
  type Sort,
} from '../bits.js';
import { mostRounds, neverSettles } from '../compile/bindings.js';
import type { CatTerm } from '../compile/terms.js';
import { bitsOf, NOTHING, type Runtime, type CatValue } from '../compile/values.js';
import type { Base, CatEvent } from '../library/built-ins.js';

const NO_BITS = new Int32Array(0);

/**
 * The values of a model's terms for one candidate at a time. A term is computed when it is asked for, and kept until a
 * variable that it depends on changes: what does not depend on `rf` or `co` is computed once for each set of paths.
 */
export class Evaluator implements Runtime {
  shape: Shape = shapeOf(0);
  events: readonly CatEvent[] = [];
  contentOf: Runtime['contentOf'] = () => undefined;
  private readonly buffers: Int32Array[];
  private readonly values: CatValue[];
  private readonly isFresh: Uint8Array;
  private readonly kernels: (Kernel | undefined)[];
  /** For each variable, the terms that depend on it. */
  private readonly dependents: number[][];

  constructor(
    terms: readonly CatTerm[],
    public tick: () => void,
  ) {
    this.buffers = terms.map(() => NO_BITS);
    this.values = terms.map(() => NOTHING);
    this.isFresh = new Uint8Array(terms.length);
    this.kernels = terms.map(({ op }) => KERNELS[op as Operator]);
    this.dependents = terms.map(() => []);
    for (const { id, variables } of terms) for (const variable of variables) this.dependents[variable.id].push(id);
  }

  /** Turns to other events. Every variable is then empty. */
  start(events: readonly CatEvent[], variables: readonly CatTerm[]): void {
    this.events = events;
    this.shape = shapeOf(events.length);
    this.isFresh.fill(0);
    for (const variable of variables)
      if (variable.sort !== 'any') clear(this.bufferOf(variable), this.lengthOf(variable));
  }

  /** The bits of a variable, for the caller to change before it asks for anything else. */
  edit(variable: CatTerm): Int32Array {
    const { isFresh } = this;
    const dependents = this.dependents[variable.id];
    for (let index = 0; index < dependents.length; index++) isFresh[dependents[index]] = 0;
    return this.buffers[variable.id];
  }

  assign(variable: CatTerm, value: CatValue): void {
    this.edit(variable);
    this.values[variable.id] = value;
  }

  /** For sets and relations. The result is valid until a variable changes. */
  bitsOf(term: CatTerm): Int32Array {
    if (this.isFresh[term.id] === 0) this.refresh(term);
    return this.buffers[term.id];
  }

  valueOf(term: CatTerm): CatValue {
    const bits = this.bitsOf(term);
    return term.sort === 'any' ? this.values[term.id] : { kind: 'bits', sort: term.sort, bits };
  }

  lengthOf({ sort }: CatTerm): number {
    return lengthOf(sort as Sort, this.shape);
  }

  private bufferOf(term: CatTerm): Int32Array {
    const length = this.lengthOf(term);
    if (this.buffers[term.id].length < length) this.buffers[term.id] = new Int32Array(length + 16);
    return this.buffers[term.id];
  }

  private refresh(term: CatTerm): void {
    const { operands } = term;
    switch (term.op) {
      case 'variable':
        break;
      case 'base':
        this.fill(this.bufferOf(term), term.base);
        break;
      case 'computed': {
        const value = term.run(this);
        if (term.sort === 'any') this.values[term.id] = value;
        else copy(this.bufferOf(term), bitsOf(value, term.sort, this.shape, term.at).bits, this.lengthOf(term));
        break;
      }
      case 'fixpoint':
        this.solve(term);
        break;
      case 'solution': {
        const [group] = operands;
        this.bitsOf(group);
        if (group.op === 'fixpoint')
          copy(this.bufferOf(term), this.buffers[group.unknowns[term.index].id], this.lengthOf(term));
        break;
      }
      default: {
        const a = operands.length > 0 ? this.bitsOf(operands[0]) : NO_BITS;
        const b = operands.length > 1 ? this.bitsOf(operands[1]) : NO_BITS;
        this.kernels[term.id]!(this.bufferOf(term), a, b, this.lengthOf(term), this.shape);
      }
    }
    this.isFresh[term.id] = 1;
  }

  private fill(out: Int32Array, base: Base): void {
    const { events, shape } = this;
    clear(out, lengthOf(base.sort, shape));
    for (let from = 0; from < events.length; from++) {
      if (base.sort === 'set') {
        if (base.has(events[from])) setBit(out, shape, 0, from);
        continue;
      }
      for (let to = 0; to < events.length; to++) if (base.has(events[from], events[to])) setBit(out, shape, from, to);
    }
  }

  /** In the rounds of `iterate`, which defines `let rec`. */
  private solve({ unknowns, operands: bodies, at }: CatTerm & { op: 'fixpoint' }): void {
    for (const unknown of unknowns) {
      this.edit(unknown);
      clear(this.bufferOf(unknown), this.lengthOf(unknown));
    }
    for (let round = 0, grown = true; grown; round++) {
      if (round > mostRounds(unknowns.length, this.shape.size)) throw neverSettles(at);
      this.tick();
      grown = false;
      for (let index = 0; index < unknowns.length; index++) {
        const [next, length] = [this.bitsOf(bodies[index]), this.lengthOf(unknowns[index])];
        const old = this.edit(unknowns[index]);
        grown ||= !isWithin(next, old, length);
        copy(old, next, length);
      }
    }
  }
}
