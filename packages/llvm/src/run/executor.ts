import type { Action, Budget } from '@afterimage/core';
import type { MemoryParts } from '../memory/memory.js';
import { SequenceTable } from '../memory/sequence-table.js';
import { type CallStacks, FrameField } from './call-stacks.js';
import type { Processor } from './processor.js';
import type { Control, Peek } from './requests.js';
import type { Routines } from './routines.js';
import { Company, ThreadState } from './thread-state.js';

/** The positions in a local state. A `ThreadState` follows. */
const enum Field {
  Frame,
  Memory,
  Answers,
  Thread,
}

const [LEAST_FUEL, MOST_FUEL] = [1 << 10, 1 << 16];
const TICKS_PER_YIELD = 16;
const MANY_YIELDS = 8;
const MAX_CALL_DEPTH = 100_000;
const MAX_ASIDE_LOADS = 1 << 29;
const MAX_ASIDE_PAUSES = 1000;

/** Runs one thread from a local state to its next action. A local state is a number. */
export class Executor {
  /** What the thread wants in the state that it has last reached, and its innermost frame there. */
  actions: Action[] = [];
  frame = 0;
  /** Set while output is wanted: how an aside reads the cells. */
  asidePeek: Peek | undefined = undefined;
  /** How often a thread may yield beside others before it is taken to wait for them. */
  patience = Infinity;
  /** Where a thread has been running for long, and has not been seen to get out. */
  busyOrigin: number | undefined = undefined;
  private readonly states: SequenceTable;
  private readonly state = new Int32Array(Field.Thread + ThreadState.WIDTH);

  constructor(
    private readonly parts: MemoryParts,
    private readonly processor: Processor,
    private readonly routines: Routines,
    private readonly stacks: CallStacks,
    private readonly budget: () => Budget,
  ) {
    this.states = new SequenceTable(budget);
  }

  /** Starts a thread in a function of the prelude, with the private memory `root`. */
  start(run: number, thread: number, root: number, name: string, args: number[]): number {
    this.parts.thread.reset(run, thread);
    this.switchTo(root, 0);
    this.frame = 0;
    this.processor.fuel = LEAST_FUEL;
    this.routines.compiled[this.routines.numberOf(name)](0, 0, ...args);
    return this.runOn();
  }

  /** Without an answer, the step that paused asks again. */
  resume(state: number, answer: number | undefined): number {
    this.open(state);
    if (answer !== undefined) this.parts.requests.supply(answer);
    this.processor.fuel = LEAST_FUEL;
    this.runFrames(this.stacks.pointOf(this.frame).pc);
    return this.runOn();
  }

  memoryOf(state: number): number {
    return this.states.at(state, Field.Memory);
  }

  private open(state: number): void {
    const { states } = this;
    this.parts.thread.load(states.data, states.start(state) + Field.Thread);
    this.switchTo(states.at(state, Field.Memory), states.at(state, Field.Answers));
    this.frame = states.at(state, Field.Frame);
  }

  private switchTo(root: number, answers: number): void {
    const { thread, contents, requests, cells } = this.parts;
    thread.findCompany(cells.hasGrandchildren);
    contents.open(root);
    requests.restore(answers);
    this.processor.switchThread();
    this.processor.saved.length = 0;
  }

  private close(): number {
    const { state, parts } = this;
    state[Field.Frame] = this.frame;
    state[Field.Memory] = parts.contents.commit();
    state[Field.Answers] = parts.requests.save();
    parts.thread.save(state, Field.Thread);
    return this.states.intern(state);
  }

  /** Resumes the innermost frame at `pc`, and then each caller, until one pauses or none is left. */
  private runFrames(pc: number): void {
    const { stacks, processor } = this;
    for (;;) {
      const { routine } = stacks.pointOf(this.frame);
      processor.frameData = stacks.frames.data;
      processor.frameStart = stacks.frames.start(this.frame) + FrameField.Registers;
      this.frame = stacks.callerOf(this.frame);
      if (routine.run(pc, 0)) return;
      if (this.frame === 0) return void this.parts.requests.pause({ kind: 'end', origin: -1 });
      ({ pc } = stacks.pointOf(this.frame));
    }
  }

  /** The thread has paused. Does what it asks for, until that is an action. */
  private runOn(): number {
    const { requests, thread } = this.parts;
    const { processor, stacks } = this;
    let seen = 0;
    let loadsLeft = requests.loadsLeft;
    for (let yields = 0; ;) {
      for (let frame; (frame = processor.saved.pop()) !== undefined;) this.frame = stacks.push(this.frame, frame);
      const { wanted } = requests;
      if (Array.isArray(wanted)) {
        this.actions = wanted;
        if (yields > MANY_YIELDS) this.busyOrigin = undefined;
        thread.isUnfenced ||= LEAVES_PENDING.has(wanted[0].kind);
        return this.close();
      }
      requests.rewind();
      if (wanted.kind !== 'yield') {
        const pc = this.obey(wanted);
        if (pc !== undefined) this.runFrames(pc);
        continue;
      }
      // Brent's cycle detection. A cycle through loads is the search's to find.
      const state = this.close();
      const isOutOfPatience = yields > this.patience && thread.company === Company.Others;
      if ((state === seen && loadsLeft === requests.loadsLeft) || isOutOfPatience)
        requests.pause({ kind: 'spin', origin: -1 });
      else if (stacks.depthOf(this.frame) > MAX_CALL_DEPTH)
        requests.stop('limit', `a recursion is more than ${MAX_CALL_DEPTH} calls deep`);
      else {
        if ((++yields & (yields - 1)) === 0) [seen, loadsLeft] = [state, requests.loadsLeft];
        if (yields > MANY_YIELDS) this.busyOrigin = stacks.originOf(this.frame);
        for (let tick = 0; tick < TICKS_PER_YIELD; tick++) this.budget().tick();
        processor.fuel = Math.min(MOST_FUEL, LEAST_FUEL * yields);
        this.runFrames(stacks.pointOf(this.frame).pc);
      }
    }
  }

  /** Tells where the innermost frame goes on, unless the thread has stopped. */
  private obey(control: Exclude<Control, { kind: 'yield' }>): number | undefined {
    const { requests } = this.parts;
    const { stacks } = this;
    if (control.kind === 'unwind') return this.unwind(control.resumes);
    if (control.kind === 'inspect') requests.supply(control.answer(this.frame));
    else if (control.kind === 'aside') this.runAside(control);
    else {
      const { frame, value } = control;
      if (!this.isActive(frame))
        return void requests.stop('error', "This jumps to a 'setjmp' whose function has returned");
      while (stacks.depthOf(this.frame) > stacks.depthOf(frame)) this.popFrame();
      this.frame = frame;
      requests.finish();
      requests.supply(0);
      requests.supply(value);
    }
    return stacks.pointOf(this.frame).pc;
  }

  private isActive(frame: number): boolean {
    const { stacks } = this;
    if (!(frame > 0 && frame <= stacks.frames.size)) return false;
    let own = this.frame;
    while (stacks.depthOf(own) > stacks.depthOf(frame)) own = stacks.callerOf(own);
    return (
      stacks.callerOf(own) === stacks.callerOf(frame) && stacks.pointOf(own).routine === stacks.pointOf(frame).routine
    );
  }

  private unwind(resumes: boolean): number | undefined {
    const { requests, thread } = this.parts;
    const { stacks } = this;
    if (!resumes) thread.thrown = stacks.originOf(this.frame);
    let handler = this.frame;
    // Where nothing can catch it, no destructor runs.
    while (handler !== 0 && !stacks.pointOf(handler).landing?.catches) handler = stacks.callerOf(handler);
    if (handler === 0)
      return void requests.pause({
        kind: 'stop',
        reason: 'assert',
        message: 'This exception is not caught',
        origin: thread.thrown,
      });
    while (stacks.pointOf(this.frame).landing === undefined) this.popFrame();
    requests.finish();
    return stacks.pointOf(this.frame).landing!.pc;
  }

  private popFrame(): void {
    const { frame } = this.stacks.pointOf(this.frame).routine;
    if (frame !== undefined) this.processor.leave(frame);
    this.frame = this.stacks.callerOf(this.frame);
  }

  /** Runs a function for its output alone. */
  private runAside({ routine, low, high }: Control & { kind: 'aside' }): void {
    const { requests, thread } = this.parts;
    const { processor, stacks } = this;
    const [state, { loadsLeft }] = [this.close(), requests];
    thread.company = Company.NotYet;
    [this.frame, processor.fuel] = [0, MOST_FUEL];
    requests.peekWith(this.asidePeek, MAX_ASIDE_LOADS);
    requests.finish();
    const paused = this.routines.compiled[routine](0, 0, low, high);
    for (let pauses = 0; paused && pauses < MAX_ASIDE_PAUSES; pauses++) {
      for (let frame; (frame = processor.saved.pop()) !== undefined;) this.frame = stacks.push(this.frame, frame);
      if (Array.isArray(requests.wanted) || requests.wanted.kind !== 'yield') break;
      processor.fuel = MOST_FUEL;
      this.runFrames(stacks.pointOf(this.frame).pc);
    }
    this.open(state);
    requests.loadsLeft = loadsLeft;
    requests.supply(0);
  }
}

const LEAVES_PENDING = new Set<Action['kind']>(['store', 'stores', 'flush']);
