import { type Interpreter, type Local, localKey } from '@afterimage/core';

/** A local state of one thread. Equal ones are one object. */
export interface ThreadPosition extends Local {
  readonly id: number;
  readonly thread: number;
  /** Where the thread has been seen to go from here, by the value read or chosen. */
  readonly next: Map<number, ThreadPosition>;
}

/** The local states of all threads, as far as a search has met them. */
export class ThreadPositions {
  private readonly known = new Map<string, ThreadPosition>();
  private readonly starts: ThreadPosition[] = [];

  constructor(
    private readonly interpreters: readonly Interpreter[],
    private readonly onNew?: (position: ThreadPosition) => void,
  ) {}

  start(thread: number): ThreadPosition {
    return (this.starts[thread] ??= this.intern(thread, this.interpreters[thread].start()));
  }

  after(position: ThreadPosition, value = 0): ThreadPosition {
    let next = position.next.get(value);
    if (!next) {
      next = this.intern(position.thread, this.interpreters[position.thread].resume(position, value));
      position.next.set(value, next);
    }
    return next;
  }

  private intern(thread: number, local: Local): ThreadPosition {
    const key = `${thread} ${localKey(local)}`;
    let position = this.known.get(key);
    if (!position) {
      position = { ...local, id: this.known.size, thread, next: new Map() };
      this.known.set(key, position);
      this.onNew?.(position);
    }
    return position;
  }
}
