import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { stoppedByLimit, type Outcome, type OutcomeOf } from './outcome.js';
import type { TaskOptions } from './runner.js';
import { DEFAULT_LIMITS, limitsOf, type Task } from './task.js';
import { WorkerThread } from './thread.js';

export interface PoolOptions {
  /** How many tasks run at once. By default one for each core, up to four. */
  size?: number;
  /**
   * Further workers, so that long searches delay nothing else: a task that has run for a second no longer counts against
   * `size`. If these are taken too, the youngest long task makes way, and starts again later.
   */
  overflow?: number;
  /**
   * For a process that lives long: the memory limit holds for all workers together. When they pass it, idle ones end,
   * and then younger long tasks make way until the oldest is done.
   */
  sharesMemory?: boolean;
  /** By default `worker.cjs`, beside the running bundle. */
  workerPath?: string;
}

/** After this time, or once it has taken this much of a shared memory, a task counts as long. */
const [LONG_MILLISECONDS, LONG_MEGABYTES] = [1000, 32];

/** How long a task waits for the worker that holds its cache, before it takes another. */
const PATIENCE_MILLISECONDS = 300;

interface Ticket {
  task: Task;
  options: TaskOptions;
  resolve: (outcome: Outcome<unknown>) => void;
  queuedAt: number;
  long?: boolean;
  /** What its worker held when it started. */
  megabytesBefore?: number;
  /** It is being cancelled to make way. */
  displaced?: boolean;
  /** It found too little memory beside other long tasks, and waits until none runs. */
  needsRoom?: boolean;
}

/** Performs tasks on worker threads. They start on demand, keep no process alive while idle, and end with it. */
export class Pool {
  private readonly size: number;
  private readonly overflow: number;
  private readonly workerPath: string;
  private readonly sharesMemory: boolean;
  /** The limit of the latest task. */
  private megabytes = DEFAULT_LIMITS.megabytes;
  private threads: WorkerThread[] = [];
  private queue: Ticket[] = [];
  /** In the order in which they started. */
  private readonly running = new Map<WorkerThread, Ticket>();
  private readonly homes = new Map<string, WorkerThread>();
  private wakeUp?: NodeJS.Timeout;
  private closed = false;

  constructor(options: PoolOptions = {}) {
    this.size = options.size ?? Math.min(availableParallelism(), 4);
    this.overflow = options.overflow ?? 0;
    this.sharesMemory = options.sharesMemory ?? false;
    this.workerPath = options.workerPath ?? join(__dirname, 'worker.cjs');
  }

  /** Never rejects. */
  async run<T extends Task>(task: T, options: TaskOptions = {}): Promise<OutcomeOf<T>> {
    const { signal } = options;
    if (this.closed || signal?.aborted) return stoppedByLimit(task, 'cancelled');
    let abort = (): void => {};
    const outcome = await new Promise<Outcome<unknown>>((resolve) => {
      const ticket: Ticket = { task, options, resolve, queuedAt: Date.now() };
      abort = () => this.cancel(ticket);
      signal?.addEventListener('abort', abort);
      this.queue.push(ticket);
      this.dispatch();
    });
    signal?.removeEventListener('abort', abort);
    return outcome as OutcomeOf<T>;
  }

  /** Drops what the workers remember about a file. */
  forget(key: string): void {
    this.homes.delete(key);
    for (const thread of this.threads) thread.forget(key);
  }

  /** Cancels every task, and ends the workers. */
  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.wakeUp);
    for (const ticket of this.queue) this.cancel(ticket);
    await Promise.all(this.threads.map((thread) => thread.close()));
  }

  private cancel(ticket: Ticket): void {
    for (const [thread, current] of this.running) if (current === ticket) return thread.cancel();
    this.queue = this.queue.filter((queued) => queued !== ticket);
    ticket.resolve(stoppedByLimit(ticket.task, 'cancelled'));
  }

  private dispatch(): void {
    clearTimeout(this.wakeUp);
    this.threads = this.threads.filter((thread) => thread.alive || this.running.has(thread));
    for (const ticket of this.queue.toSorted((a, b) => Number(a.long ?? 0) - Number(b.long ?? 0))) {
      const current = [...this.running.values()];
      if (current.filter(({ long }) => !long).length >= this.size) break;
      if (ticket.needsRoom && current.some(({ long }) => long)) continue;
      if (current.length >= this.size + this.overflow) {
        if (!ticket.long && !current.some(({ displaced }) => displaced)) this.displaceYoungestLongTask();
        break;
      }
      const thread = this.threadFor(ticket);
      if (thread) void this.start(ticket, thread);
    }
    if (this.queue.length > 0) this.wakeUp = setTimeout(() => this.dispatch(), PATIENCE_MILLISECONDS);
  }

  private displaceYoungestLongTask(): void {
    const youngest = [...this.running].findLast(([, { long }]) => long);
    if (youngest === undefined) return;
    youngest[1].displaced = true;
    youngest[0].cancel();
  }

  private keepWithinMemory(): void {
    if (!this.sharesMemory) return;
    for (const [{ usedMegabytes }, ticket] of this.running) {
      ticket.long ||= usedMegabytes - (ticket.megabytesBefore ?? 0) > LONG_MEGABYTES;
    }
    const limits = [...this.running.values()].map(({ task }) => limitsOf(task).megabytes);
    const limit = Math.max(this.megabytes, ...limits);
    const idle = this.threads.filter((thread) => !this.running.has(thread));
    const [, ...younger] = [...this.running].filter(([, { long }]) => long).map(([thread]) => thread);
    for (const thread of [...idle.sort((a, b) => b.usedMegabytes - a.usedMegabytes), ...younger.reverse()]) {
      const alive = this.threads.filter((each) => each.alive);
      if (alive.reduce((sum, { usedMegabytes }) => sum + usedMegabytes, 0) <= limit || alive.length === 1) return;
      const ticket = this.running.get(thread);
      if (ticket) ticket.displaced = ticket.needsRoom = true;
      void thread.close();
    }
  }

  /** Gives undefined while it is worth waiting for the worker that has the ticket's cache. */
  private threadFor({ task, options: { key }, queuedAt }: Ticket): WorkerThread | undefined {
    const { megabytes } = limitsOf(task);
    const idle = this.threads.filter((thread) => thread.alive && !this.running.has(thread));
    const suitable = idle.filter((thread) => thread.megabytes >= megabytes);
    const home = key === undefined ? undefined : this.homes.get(key);
    if (home?.alive) {
      if (suitable.includes(home)) return home;
      if (this.running.has(home) && Date.now() - queuedAt < PATIENCE_MILLISECONDS) return undefined;
    }
    if (suitable.length > 0) return suitable[0];
    if (idle.length > 0) {
      this.threads = this.threads.filter((thread) => thread !== idle[0]);
      void idle[0].close();
    }
    const thread = new WorkerThread(this.workerPath, Math.max(megabytes, DEFAULT_LIMITS.megabytes), () =>
      this.keepWithinMemory(),
    );
    this.threads.push(thread);
    return thread;
  }

  private async start(ticket: Ticket, thread: WorkerThread): Promise<void> {
    const { task, options } = ticket;
    this.queue = this.queue.filter((queued) => queued !== ticket);
    this.running.set(thread, ticket);
    ticket.megabytesBefore = thread.usedMegabytes;
    this.megabytes = limitsOf(task).megabytes;
    // A question on the side does not move a file away from the worker that knows its last check.
    if (options.key !== undefined && (task.kind === 'check' || !this.homes.get(options.key)?.alive)) {
      this.homes.set(options.key, thread);
    }
    const becomeLong = (): void => {
      ticket.long = true;
      this.dispatch();
    };
    const timer = this.overflow > 0 ? setTimeout(becomeLong, LONG_MILLISECONDS) : undefined;
    const outcome = await thread.run(task, options);
    clearTimeout(timer);
    this.running.delete(thread);
    if (ticket.displaced && !this.closed && !options.signal?.aborted) this.queue.push(ticket);
    else ticket.resolve(outcome);
    ticket.displaced = false;
    this.dispatch();
  }
}
