import type { LocalNode } from '../../state/locals.js';

/** A store of the program, or a read with where it leads, whatever the values. */
interface EarlyStep {
  /** The round from which on it is no longer taken early. */
  refusedFrom: number;
}

/** That no other thread conflicts with a step before the next exit of its own, which is the latest that it could be taken. */
export interface Claim {
  step: EarlyStep;
  node: LocalNode;
  /** Where a read has led. A store has none. */
  outcome: LocalNode | undefined;
  /** The last set of accesses that it was found to hold against. */
  heldAgainst: number;
}

/**
 * Which stores and reads a search takes early though it cannot tell that nobody minds: all, until a claim of one fails.
 * The answers change only from round to round, so that a replay can get the same.
 */
export class EarlySteps {
  round = 0;
  /** In this round. */
  hasRefused = false;
  private allRefusedFrom: number;
  private readonly claims = new Map<LocalNode, Claim[]>();
  private readonly steps = new Map<string, EarlyStep>();

  constructor(allowsAny: boolean) {
    this.allRefusedFrom = allowsAny ? Infinity : 0;
  }

  get allowsAny(): boolean {
    return this.allRefusedFrom > this.round;
  }

  /** Undefined if the step was not to be taken early in that round. */
  claimOf(node: LocalNode, outcome: LocalNode | undefined, round: number): Claim | undefined {
    if (this.allRefusedFrom <= round) return undefined;
    const known = this.claims.get(node) ?? this.claims.set(node, []).get(node)!;
    let index = 0;
    while (index < known.length && known[index].outcome !== outcome) index++;
    if (index === known.length) known.push({ step: this.stepOf(node, outcome), node, outcome, heldAgainst: -1 });
    return known[index].step.refusedFrom > round ? known[index] : undefined;
  }

  refuse({ step }: Claim): void {
    step.refusedFrom = this.round + 1;
    this.hasRefused = true;
  }

  refuseAll(): void {
    if (!this.allowsAny) return;
    this.allRefusedFrom = this.round + 1;
    this.hasRefused = true;
  }

  /** Starts the next round if a step has been refused in this one, and tells whether one has. */
  endsRound(): boolean {
    if (!this.hasRefused) return false;
    this.hasRefused = false;
    this.round++;
    return true;
  }

  private stepOf(node: LocalNode, outcome: LocalNode | undefined): EarlyStep {
    const key = `${placeOf(node)} ${outcome ? placeOf(outcome) : ''}`;
    return this.steps.get(key) ?? this.steps.set(key, { refusedFrom: Infinity }).get(key)!;
  }
}

const placeOf = ({ kind, local }: LocalNode): string => `${kind} ${local.action.origin}`;
