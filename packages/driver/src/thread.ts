import { Worker } from 'node:worker_threads';
import type { Lowered, Report } from '@afterimage/core';
import { serveCompile } from './clang/bridge.js';
import type { WorkerReply, WorkerRequest, WorkerData } from './messages.js';
import { stoppedByFault, stoppedByLimit, type Outcome, type Stopped } from './outcome.js';
import { killAfterMilliseconds, type TaskOptions } from './runner.js';
import { secondsLeft, type Task } from './task.js';

/** How long a cancelled task has to stop by itself, and so to keep its worker and caches. */
const GRACE_MILLISECONDS = 500;

interface Running {
  task: Task;
  options: TaskOptions;
  resolve: (outcome: Outcome<unknown>) => void;
  timers: NodeJS.Timeout[];
  lowered?: Lowered;
  partial?: Report;
}

/** One worker thread, seen from the pool. Whatever happens to it, the task that it runs gets an outcome. */
export class WorkerThread {
  alive = true;
  /** As the worker last reported. */
  usedMegabytes = 0;
  private readonly cancelFlag = new Int32Array(new SharedArrayBuffer(4));
  private readonly worker: Worker;
  private running?: Running;

  /** Serves tasks whose memory limit is at most `megabytes`. */
  constructor(
    path: string,
    readonly megabytes: number,
    private readonly onMemory: () => void,
  ) {
    this.worker = new Worker(path, {
      workerData: { cancel: this.cancelFlag } satisfies WorkerData,
      // Roomy enough for the budget, which stops a search in good order, to strike first.
      resourceLimits: { maxOldGenerationSizeMb: Math.min(megabytes * 1.5 + 128, 2 ** 20) },
      execArgv: [],
    });
    this.worker.on('message', (reply: WorkerReply) => this.receive(reply));
    this.worker.on('error', (error: NodeJS.ErrnoException) => {
      const outOfMemory = error.code === 'ERR_WORKER_OUT_OF_MEMORY';
      void this.kill((task) => (outOfMemory ? stoppedByLimit(task, 'memory') : stoppedByFault(error)));
    });
    this.worker.on('exit', () => void this.kill(() => stoppedByFault('its worker ended')));
  }

  run(task: Task, options: TaskOptions): Promise<Outcome<unknown>> {
    return new Promise((resolve) => {
      const overdue = (): void => void this.kill(() => stoppedByLimit(task, 'time'));
      const timers = [setTimeout(overdue, killAfterMilliseconds(secondsLeft(task)))];
      this.running = { task, options, resolve, timers };
      Atomics.store(this.cancelFlag, 0, 0);
      this.worker.ref();
      this.send({ kind: 'run', task, key: options.key });
    });
  }

  cancel(): void {
    Atomics.store(this.cancelFlag, 0, 1);
    this.running?.timers.push(setTimeout(() => void this.close(), GRACE_MILLISECONDS));
  }

  forget(key: string): void {
    this.send({ kind: 'forget', key });
  }

  close(): Promise<void> {
    return this.kill((task) => stoppedByLimit(task, 'cancelled'));
  }

  private send(request: WorkerRequest): void {
    this.worker.postMessage(request);
  }

  private receive(reply: WorkerReply): void {
    if (reply.kind === 'memory') {
      this.usedMegabytes = reply.megabytes;
      return this.onMemory();
    }
    const { running } = this;
    if (running === undefined) return;
    const { onLowered, onProgress, onReport } = running.options;
    switch (reply.kind) {
      case 'lowered':
        running.lowered = reply.lowered;
        return onLowered?.(reply.lowered);
      case 'report':
        running.partial = reply.report;
        return running.lowered && onReport?.(reply.report, running.lowered);
      case 'progress':
        return onProgress?.(reply.states);
      case 'compile':
        return void serveCompile(reply.request, running.task.input).catch((error) =>
          this.kill(() => stoppedByFault(error)),
        );
      case 'outcome':
        return this.finish({ lowered: running.lowered, ...reply.outcome } as Outcome<unknown>);
    }
  }

  private async kill(why: (task: Task) => Stopped): Promise<void> {
    this.alive = false;
    if (this.running) this.finish(why(this.running.task));
    await this.worker.terminate();
  }

  private finish(outcome: Outcome<unknown>): void {
    if (this.running === undefined) return;
    const { resolve, timers, lowered, partial } = this.running;
    this.running = undefined;
    timers.forEach(clearTimeout);
    this.worker.unref();
    resolve(outcome.status === 'stopped' ? { ...outcome, lowered, partial } : outcome);
  }
}
