import { WHOLE_CELL } from '@afterimage/core';
import { entersBuffer, isFlushOrFence, type LocalNode, NodeKind } from '../../state/locals.js';
import { BoxMachine } from '../../state/machine.js';
import { Move, MOVE_WIDTH, moveOf, subjectOf, typeOfMove } from '../../state/moves.js';
import type { SearchScope } from '../../state/scope.js';
import type { StoreBuffer } from '../../state/store-buffer.js';
import type { Tables } from '../../state/tables.js';
import { planBulk } from '../bulk.js';
import { Conflicts, Forcing } from '../conflicts.js';
import { NormalForm } from '../normal-form.js';
import { type ClaimChecker, NO_WRITER } from './claim-checker.js';
import type { EarlySteps } from './early-steps.js';
import type { QuietRunCache } from './quiet-run-cache.js';
import { type QuietExit, type QuietPosition, type QuietRuns, TooManyQuietSteps } from './quiet-runs.js';
import { NOWHERE, StopFinder } from './stops.js';

const MAX_EAGER_STEPS = 250;
const MAX_COMBINATIONS = 2 ** 24;

/**
 * Makes lazy moves. One thread runs quietly up to an exit. Before a write, each other thread stays, or goes to just after
 * one of its reads of the cell or flushes of the line. Then all take the steps that are best early.
 * A quiet step commutes to the right until its thread's next exit or a write of what it read, so no run is lost.
 */
export class LazyMover {
  readonly machine: BoxMachine;
  readonly normalForm: NormalForm;
  /** The round of `EarlySteps` to go by. */
  round = 0;
  /** A replay has none. */
  checker: ClaimChecker | undefined = undefined;
  /** By thread, for the state that `lookAhead` was called in. */
  readonly runs: QuietRuns[] = [];
  /** By thread, where it may go before the exit that `prepare` was called for. */
  readonly options: (readonly QuietPosition[])[] = [];
  private readonly conflicts: Conflicts;
  private readonly stopFinder: StopFinder;
  /** What has happened since `load`: the quiet runs, and then the single moves. */
  private readonly advanced: (QuietPosition | undefined)[] = [];
  private readonly made: number[] = [];
  private madeLength = 0;
  /** See `hurry`. */
  private mayForce = false;

  constructor(
    private readonly tables: Tables,
    private readonly scope: SearchScope,
    private readonly cache: QuietRunCache,
    private readonly earlySteps: EarlySteps,
  ) {
    this.machine = new BoxMachine(tables, scope);
    this.conflicts = new Conflicts(this.machine);
    this.stopFinder = new StopFinder(this.machine, cache);
    this.normalForm = new NormalForm(this.machine);
  }

  /** Forgets the moves made so far. */
  begin(): void {
    for (let thread = 0; thread < this.scope.threads.length; thread++) this.advanced[thread] = undefined;
    this.madeLength = 0;
  }

  /** The moves since `begin`, one by one. */
  get history(): number[] {
    const quiet = this.advanced.flatMap((position, thread) => position?.movesOf(thread) ?? []);
    return [...quiet, ...this.made.slice(0, this.madeLength)];
  }

  /** Fills `runs`, unless something must be settled first: it then gives the ways to do so, which commute with all else. */
  lookAhead(): number[] | undefined {
    const { machine, runs } = this;
    for (let thread = 0; thread < this.scope.threads.length; thread++) {
      const { entries } = machine.buffer(thread);
      if (entries.length > 0 && entries[0].parts) return planBulk(machine, this.conflicts, thread, 0, true).moves;
      const { undecided, exits } = (runs[thread] = this.cache.of(machine, thread));
      if (undecided) return this.decisions(undecided.group, undecided.slot, undecided.mask);
      for (let exit = 0; exit < exits.length; exit++) {
        const { node } = exits[exit];
        if (node.kind === NodeKind.Store && machine.needsDecision(node))
          return this.decisions(node.group, -1, WHOLE_CELL);
      }
    }
    return undefined;
  }

  /** Fills `options`, and tells in how many ways they combine; in none if the exit is another search's. */
  prepare(writer: number, { node }: QuietExit): number {
    const { machine, options } = this;
    const { threads } = this.scope;
    let { write } = node;
    let value = 0;
    if (node.kind === NodeKind.Update) {
      ({ value } = write = node.writeOver(machine.visible(node))!);
      if (machine.prefixAfter(writer, node, value) === undefined) return 0;
    } else if (write) {
      const old = machine.group(node.group).valueAt(node.slot);
      value = this.tables.groups.over(old ?? 0, write);
      if (value === old) write = undefined;
    }
    let count = 1;
    for (let thread = 0; thread < threads.length; thread++) {
      options[thread] =
        thread === writer || !write ? NOWHERE : this.stopFinder.stopsOf(thread, this.runs[thread], node, write, value);
      count *= 1 + options[thread].length;
    }
    if (count > MAX_COMBINATIONS) throw new TooManyQuietSteps();
    return count;
  }

  /** `combination` has a digit for each thread: 0 if it stays, else its option. False if too many calls have begun. */
  take(writer: number, { at, node }: QuietExit, combination: number): boolean {
    const { options, advanced } = this;
    for (let thread = 0, rest = combination; rest > 0; thread++) {
      const base = 1 + options[thread].length;
      if (rest % base > 0) this.advance(thread, options[thread][(rest % base) - 1]);
      rest = (rest / base) | 0;
    }
    this.advance(writer, at);
    const { histories } = this.tables.options;
    if (histories && histories.all[this.machine.history].begun > histories.maxCalls) return false;
    this.checker?.beginMove(writer);
    if (node.kind === NodeKind.Update) {
      this.make(moveOf(Move.Fence, writer), 0);
      this.make(moveOf(Move.Step, writer), 0);
      this.checker?.see(writer, node, true);
    } else if (node.kind !== NodeKind.Bulk) this.drain(writer, 0);
    this.hurry(writer, false);
    for (let thread = 0; thread < advanced.length; thread++)
      if (thread !== writer) this.hurry(thread, advanced[thread] !== undefined);
    return true;
  }

  /** Makes one of the moves that `lookAhead` has given. */
  settle(move: number, argument: number): void {
    this.checker?.beginMove(NO_WRITER);
    this.makeInBuffer(move, argument);
    this.hurryAll();
  }

  hurryAll(): void {
    for (const thread of this.scope.threads) this.hurry(thread, false);
  }

  advance(thread: number, to: QuietPosition): void {
    const { machine } = this;
    this.advanced[thread] = to;
    if (machine.log) return machine.applyAll(to.movesOf(thread));
    const { nodes } = to.effects;
    for (let index = 0; index < nodes.length; index++) machine.takeEffect(thread, nodes[index]);
    machine.setLocal(thread, to.local);
    machine.setBuffer(thread, to.buffer);
  }

  make(move: number, argument: number): void {
    this.made[this.madeLength++] = move;
    this.made[this.madeLength++] = argument;
    this.machine.apply(move, argument);
  }

  /** Makes a decision, or a move of a bulk. */
  private makeInBuffer(move: number, argument: number): void {
    if (typeOfMove(move) === Move.Drain) this.drain(subjectOf(move), argument);
    else this.make(move, argument);
  }

  private drain(thread: number, position: number): void {
    const entry = this.machine.buffer(thread).entries[position];
    this.make(moveOf(Move.Drain, thread), position);
    this.mayForce &&= isFlushOrFence(entry.kind);
    if (entry.kind === NodeKind.Marker) this.machine.listener?.passed?.(thread, entry);
    else if (entry.kind !== NodeKind.StoreFence) this.checker?.see(thread, entry, !isFlushOrFence(entry.kind));
  }

  /**
   * Takes the steps that nobody can mind. A thread that `wasOvertaken` matters only in runs in which it gets to its next
   * exit, so up to there they include fences.
   */
  private hurry(thread: number, wasOvertaken: boolean): void {
    this.mayForce = wasOvertaken;
    for (let steps = 0; steps < MAX_EAGER_STEPS; steps++) {
      const buffer = this.machine.buffer(thread);
      if (!(buffer.id !== 0 && this.hurryBuffer(thread, buffer)) && !this.hurryCode(thread, buffer)) return;
    }
    this.checker?.refuseLastOf(thread);
  }

  private hurryBuffer(thread: number, { entries, ready }: StoreBuffer): boolean {
    for (let index = 0; index < ready.length; index++) {
      const entry = entries[ready[index]];
      if (entry.parts) {
        const moves = planBulk(this.machine, this.conflicts, thread, 0, true).moves;
        if (moves.length > MOVE_WIDTH || typeOfMove(moves[0]) === Move.Decide) continue;
        this.makeInBuffer(moves[0], moves[1]);
      } else if (this.isBestEarly(entry, thread)) this.drain(thread, ready[index]);
      else continue;
      return true;
    }
    return false;
  }

  private isBestEarly(entry: LocalNode, thread: number): boolean {
    if (entry.kind === NodeKind.StoreFence && this.fencesBeforeUpdate(thread)) return false;
    if (isFlushOrFence(entry.kind)) return this.mayForce || !this.conflicts.forces(entry, thread);
    if (entry.kind === NodeKind.Marker) return true;
    if (entry.durable && this.scope.guarded[entry.group] === 1) return false;
    if (this.machine.needsDecision(entry)) return false;
    return this.claim(thread, entry, undefined) || this.conflicts.isFreeWrite(entry, thread);
  }

  /** The thread then rests in one place, whether or not its fence would force. */
  private fencesBeforeUpdate(thread: number): boolean {
    const { machine } = this;
    const node = machine.local(thread);
    if (node.kind !== NodeKind.Update || machine.buffer(thread).entries.length > 1) return false;
    const old = machine.group(node.group).content?.[node.slot];
    return old !== undefined && node.changes(old);
  }

  private hurryCode(thread: number, buffer: StoreBuffer): boolean {
    const { machine, conflicts } = this;
    const { buffers, rules } = this.tables;
    const node = machine.local(thread);
    if (buffer.id !== 0 && (node.needsEmptyBuffer || !rules.buffered)) return false;
    if (node.kind === NodeKind.Load || node.kind === NodeKind.Update) return this.hurryRead(thread, node, buffer);
    if (node.kind === NodeKind.MemoryFence) {
      if (!this.mayForce && conflicts.ofFence(thread) === Forcing.Guarded) return false;
      this.make(moveOf(Move.Fence, thread), 0);
    } else if (!entersBuffer(node.kind) || buffers.append(buffer, node) === null) return false;
    this.make(moveOf(Move.Step, thread), 0);
    return true;
  }

  /** A load, or an update that changes nothing. */
  private hurryRead(thread: number, node: LocalNode, buffer: StoreBuffer): boolean {
    const { machine, conflicts } = this;
    const isUpdate = node.kind === NodeKind.Update;
    const value = isUpdate ? machine.group(node.group).content?.[node.slot] : machine.valueFor(buffer, node);
    if (value === undefined || (isUpdate && node.changes(value))) return false;
    const outcome = node.next(value);
    if (outcome === node) return false;
    if (isUpdate && !this.mayForce && conflicts.ofFence(thread) === Forcing.Guarded) return false;
    // An earlier store would be an exit, which ends the claim, though the read may come after it.
    const mayClaim = buffer.id === 0 || buffer.entries.every(onlyPersists);
    if (!(mayClaim && this.claim(thread, node, outcome)) && !conflicts.isFreeLoad(node, thread)) return false;
    if (isUpdate) this.make(moveOf(Move.Fence, thread), 0);
    this.make(moveOf(Move.Step, thread), 0);
    this.checker?.see(thread, node, false);
    return true;
  }

  /** Tells whether the step may be taken early though others might mind. */
  private claim(thread: number, node: LocalNode, outcome: LocalNode | undefined): boolean {
    const claim = this.earlySteps.claimOf(node, outcome, this.round);
    if (claim) this.checker?.claim(thread, claim);
    return claim !== undefined;
  }

  private decisions(group: number, slot: number, mask: number): number[] {
    const outcomes = this.tables.groups.decide(this.machine.group(group), slot, mask);
    return outcomes.flatMap(({ id }) => [moveOf(Move.Decide, group), id]);
  }
}

const onlyPersists = ({ kind }: LocalNode): boolean => isFlushOrFence(kind);
