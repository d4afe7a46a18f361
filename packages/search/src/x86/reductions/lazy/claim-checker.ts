import { isFlushOrFence, type LocalNode } from '../../state/locals.js';
import type { BoxMachine } from '../../state/machine.js';
import { TupleList } from '../../state/packed.js';
import { type SharedAccess, SharedAccessKind, AccessSets, MAX_ACCESSES, MAX_WORDS } from './access-sets.js';
import type { Claim, EarlySteps } from './early-steps.js';
import type { QuietRuns } from './quiet-runs.js';

export const NO_WRITER = -1;

/** What is left to check of a move once the search is done with the state that it leads to. */
export interface OpenMove {
  state: number;
  writer: number;
  /** By its place in that state, where each thread was before the move. Undefined if none has changed places. */
  formerly: number[] | undefined;
  claims: readonly ThreadClaim[];
}

interface ThreadClaim {
  thread: number;
  claim: Claim;
}

/** A deeper search does without early steps. */
const MAX_GATHERED_WORDS = 1 << 22;

const NO_CLAIMS: readonly ThreadClaim[] = [];

/**
 * Checks the claims of early steps. For each state that a depth-first search is done with, it keeps by thread the
 * accesses that the others can make before that thread's next exit. A step that conflicts with none of them commutes with
 * all that can come before it: the first access that does not is reached with the step as it is without.
 */
export class ClaimChecker {
  private readonly accesses: AccessSets;
  private readonly threadCount: number;
  /** For each state, a set for each thread. */
  private readonly later: TupleList;
  /** The same as bits, for each state on the stack; those of its top start at `top`. */
  private gathered = new Int32Array(0);
  private top: number;
  private readonly equalThreads: (readonly number[] | undefined)[] = [];
  private writer = NO_WRITER;
  private claims: ThreadClaim[] = [];

  constructor(
    private readonly machine: BoxMachine,
    private readonly earlySteps: EarlySteps,
  ) {
    const { budget } = machine.tables;
    this.accesses = new AccessSets(budget);
    this.threadCount = machine.scope.threads.length;
    this.later = new TupleList(this.threadCount, budget);
    this.top = -this.threadCount * MAX_WORDS;
  }

  enterState(): void {
    const size = this.threadCount * MAX_WORDS;
    this.top += size;
    if (this.top > MAX_GATHERED_WORDS) this.earlySteps.refuseAll();
    if (this.top === this.gathered.length) {
      const larger = new Int32Array(2 * (this.top + size));
      larger.set(this.gathered);
      this.gathered = larger;
    }
    this.equalThreads.push(undefined);
  }

  /** The quiet runs from the state, and the threads whose moves are left out since an equal one's stand for them. */
  seeRuns(runs: readonly QuietRuns[], equalTo: readonly number[]): void {
    this.writer = NO_WRITER;
    for (let thread = 0; thread < this.threadCount; thread++) {
      const accesses = (runs[thread].accesses ??= this.accessesOf(runs[thread]));
      for (let index = 0; index < accesses.length; index++) this.gather(thread, accesses[index]);
      if (equalTo[thread] >= 0) this.equalThreads[this.equalThreads.length - 1] ??= [...equalTo];
    }
  }

  beginMove(writer: number): void {
    this.writer = writer;
    if (this.claims.length > 0) this.claims = [];
  }

  claim(thread: number, claim: Claim): void {
    this.claims.push({ thread, claim });
  }

  /** The thread has just read, flushed or written. */
  see(thread: number, node: LocalNode, hasWritten: boolean): void {
    const { accesses, machine } = this;
    if (node.parts) for (const part of node.parts) this.meet(thread, accesses.of(SharedAccessKind.Write, part));
    else if (hasWritten)
      this.meet(thread, accesses.of(SharedAccessKind.Write, node, machine.group(node.group).valueAt(node.slot)));
    else
      this.meet(thread, accesses.of(isFlushOrFence(node.kind) ? SharedAccessKind.Flush : SharedAccessKind.Read, node));
  }

  /** The thread's early steps have had no end, as those of a wait for two cells have none. */
  refuseLastOf(thread: number): void {
    const last = this.claims.findLast((each) => each.thread === thread);
    if (last) this.earlySteps.refuse(last.claim);
  }

  endMove(state: number, formerly: number[] | undefined): OpenMove {
    return { state, writer: this.writer, formerly, claims: this.claims.length > 0 ? this.claims : NO_CLAIMS };
  }

  /** A move from the state on top of the stack leads to this one, which is done. */
  close({ writer, formerly, claims }: OpenMove, state: number): void {
    const { accesses, threadCount } = this;
    for (let place = 0; place < threadCount; place++) {
      const thread = formerly ? formerly[place] : place;
      const set = this.later.data[state * threadCount + place];
      if (thread !== writer) accesses.addTo(this.gathered, this.top + thread * MAX_WORDS, set);
      for (let index = claims.length - 1; index >= 0; index--)
        if (claims[index].thread === thread) this.check(claims[index].claim, set);
    }
  }

  leaveState(state: number): void {
    const { accesses, gathered, later, threadCount, top } = this;
    const equalTo = this.equalThreads.at(-1);
    while (later.size <= state) later.extend();
    const sets = state * threadCount;
    for (let thread = threadCount - 1; thread >= 0; thread--) {
      const set = (later.data[sets + thread] = accesses.intern(gathered, top + thread * MAX_WORDS));
      if (equalTo && equalTo[thread] >= 0) accesses.addTo(gathered, top + equalTo[thread] * MAX_WORDS, set);
    }
    for (let thread = 0; equalTo && thread < threadCount; thread++)
      if (equalTo[thread] >= 0) later.data[sets + thread] = later.data[sets + equalTo[thread]];
    this.dropState();
  }

  dropState(): void {
    const { gathered, threadCount, top } = this;
    for (let thread = 0; thread < threadCount; thread++)
      for (let word = 0; word < this.accesses.words; word++) gathered[top + thread * MAX_WORDS + word] = 0;
    this.top -= threadCount * MAX_WORDS;
    this.equalThreads.pop();
  }

  private accessesOf(runs: QuietRuns): SharedAccess[] {
    return [
      ...runs.firstReads.map((node) => this.accesses.of(SharedAccessKind.Read, node)),
      ...new Set(runs.flushes.map(({ node }) => this.accesses.of(SharedAccessKind.Flush, node))),
    ];
  }

  private meet(thread: number, access: SharedAccess): void {
    const { claims } = this;
    for (let index = 0; index < claims.length; index++)
      if (
        claims[index].thread !== thread &&
        !this.isMoot(claims[index].claim) &&
        this.conflicts(claims[index].claim, access)
      )
        this.earlySteps.refuse(claims[index].claim);
    this.gather(thread, access);
  }

  private gather(thread: number, { id }: SharedAccess): void {
    if (id >= MAX_ACCESSES) return this.earlySteps.refuseAll();
    for (let other = 0; other < this.threadCount; other++)
      if (other !== thread && other !== this.writer) this.gathered[this.top + other * MAX_WORDS + (id >> 5)] |= 1 << id;
  }

  private check(claim: Claim, set: number): void {
    if (claim.heldAgainst === set || this.isMoot(claim)) return;
    const near = this.accesses.onLine(claim.node.line);
    for (let index = 0; index < near.length; index++)
      if (this.accesses.has(set, near[index]) && this.conflicts(claim, near[index]))
        return this.earlySteps.refuse(claim);
    claim.heldAgainst = set;
  }

  /**
   * A write may depend on a later store of the reader, whose claim has then failed first. To try its value would run, and so
   * cover, code that no run reaches.
   */
  private isMoot({ outcome }: Claim): boolean {
    return outcome !== undefined && this.earlySteps.hasRefused;
  }

  private conflicts({ node, outcome }: Claim, { kind, cell, group, line, contested, value }: SharedAccess): boolean {
    if (outcome !== undefined) {
      if (kind !== SharedAccessKind.Write || cell !== node.cell) return false;
      // Stores to different bytes are searched in one order only, so not every mixture of them is seen.
      const mixes = (node.contested & contested) !== 0 && (node.contested & ~contested) !== 0;
      return mixes || value === undefined || node.changes(value) || node.next(value) !== outcome;
    }
    const isTracked = this.machine.scope.tracked[node.group] === 1;
    if (kind === SharedAccessKind.Flush) return isTracked && line === node.line;
    return kind === SharedAccessKind.Write && isTracked ? group === node.group : cell === node.cell;
  }
}
