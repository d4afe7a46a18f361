import type { Lowered, Report } from '@afterimage/core';
import type { CompileRequest } from './clang/bridge.js';
import type { Outcome } from './outcome.js';
import type { Task } from './task.js';

/** What the pool tells a worker. A busy worker reads no messages, so it is cancelled through `WorkerData.cancel`. */
export type WorkerRequest = { kind: 'run'; task: Task; key?: string } | { kind: 'forget'; key: string };

export type WorkerReply =
  | { kind: 'lowered'; lowered: Lowered }
  | { kind: 'report'; report: Report }
  | { kind: 'progress'; states: number }
  | { kind: 'compile'; request: CompileRequest }
  /** What the worker holds, during a task and after it. */
  | { kind: 'memory'; megabytes: number }
  /** A `done` outcome comes without its program, which was sent before. */
  | { kind: 'outcome'; outcome: Outcome<unknown> | { status: 'done'; value: unknown } };

export interface WorkerData {
  /** Shared. Its one element is 1 while the current task should stop. */
  cancel: Int32Array;
}
