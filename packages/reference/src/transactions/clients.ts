import {
  type Budget,
  type Instruction,
  type Interpreter,
  interpretersFor,
  type Local,
  localKey,
  type Observer,
  type Operation,
  type Program,
} from '@afterimage/core';
import type { TransactionBody } from './body.js';

/** Who runs transactions one after the other: a thread, recovery, or a branch of `parallel` in one of them. */
export interface TransactionClient {
  id: number;
  thread: number;
  parent?: TransactionClient;
  /** Its place among the branches of its parent. */
  branch: number;
  interpreter: Interpreter;
}

/** A client at its next action. Equal positions are one object. */
export interface ClientPosition {
  id: number;
  client: TransactionClient;
  local: Local;
  /** It has stopped for good at a point inside a transaction, which therefore never commits. */
  parked: boolean;
  /** The transaction that starts here, once it has been asked for. */
  body?: TransactionBody;
}

/** The thread-local half of the transaction models. */
export class TransactionClients {
  /** The threads, then recovery. */
  readonly roots: TransactionClient[];
  private readonly branches = new Map<string, TransactionClient>();
  private readonly positions = new Map<string, ClientPosition>();

  constructor(program: Program, { points, durable, coverage }: Observer, budget: Budget) {
    const pausesAt = (instruction: Instruction): boolean =>
      instruction.op === 'gap' ? points?.gaps.has(instruction.gap) === true : instruction.op === 'durable' && !!durable;
    const interpreters = interpretersFor(program, { budget, coverage, pausesAt });
    this.roots = interpreters.map((interpreter, thread) => ({ id: thread, thread, branch: 0, interpreter }));
  }

  start(thread: number): ClientPosition {
    return this.at(this.roots[thread], this.roots[thread].interpreter.start());
  }

  at(client: TransactionClient, local: Local, parked = false): ClientPosition {
    const key = `${client.id}${parked ? '#' : '@'}${localKey(local)}`;
    let position = this.positions.get(key);
    if (!position) this.positions.set(key, (position = { id: this.positions.size, client, local, parked }));
    return position;
  }

  resume({ client, local }: ClientPosition, value?: number): ClientPosition {
    return this.at(client, client.interpreter.resume(local, value));
  }

  /** PFORK: each branch starts with the locals of its parent. */
  fork({ client: parent, local }: ClientPosition): ClientPosition[] {
    const { thread, interpreter } = parent;
    return forkOf(local).branches.map(({ start }, branch) => {
      const key = `${parent.id}.${branch}`;
      const id = this.roots.length + this.branches.size;
      if (!this.branches.has(key)) this.branches.set(key, { id, thread, parent, branch, interpreter });
      return this.at(this.branches.get(key)!, interpreter.runFrom(start, [...local.registers]));
    });
  }

  /** PJOIN: the parent goes on with what each branch has assigned. */
  join({ client, local }: ClientPosition, branches: ClientPosition[]): ClientPosition {
    const fork = forkOf(local);
    const registers = [...local.registers];
    fork.branches.forEach(({ assigns }, branch) => {
      for (const register of assigns) registers[register] = branches[branch].local.registers[register];
    });
    return this.at(client, client.interpreter.runFrom(fork.to, registers));
  }
}

function forkOf({ action }: Local): Extract<Operation, { op: 'fork' }> {
  if (action.kind !== 'fork') throw new Error('The client is not at a fork.');
  return action.fork;
}

export const hasStopped = ({ local, parked }: ClientPosition): boolean => parked || local.action.kind === 'stop';
