import { QUIET_MILLISECONDS } from './progress.js';

/** The searches of one program other than its check, such as the panel's. Stop ends them too. */
export class SideSearches {
  /** With whether each has taken long enough to be worth a Stop. */
  private readonly running = new Map<AbortController, { long: boolean }>();

  constructor(private readonly changed: () => void) {}

  get anyIsLong(): boolean {
    return [...this.running.values()].some(({ long }) => long);
  }

  async ask<T>(search: (stopped: AbortSignal) => Promise<T>): Promise<T> {
    const [controller, question] = [new AbortController(), { long: false }];
    this.running.set(controller, question);
    const timer = setTimeout(() => {
      question.long = true;
      this.changed();
    }, QUIET_MILLISECONDS);
    try {
      return await search(controller.signal);
    } finally {
      clearTimeout(timer);
      this.running.delete(controller);
      if (question.long) this.changed();
    }
  }

  stop(): void {
    for (const controller of this.running.keys()) controller.abort();
  }
}
