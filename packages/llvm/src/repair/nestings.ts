import type { Origin } from '@afterimage/core';
import type { CFunction, CStatement } from './outline.js';
import type { StatementTable } from './statement-table.js';

export interface Nesting {
  loops: number;
  branches: number;
}

/** How many loops and branches lie around a statement, and around the calls by which its function was first reached. */
export class Nestings {
  /** The origin of that call; undefined for a function that nothing of the user's calls. */
  private readonly callers = new Map<CFunction, number | undefined>();
  private originsSeen = 1;

  constructor(
    private readonly table: StatementTable,
    private readonly origins: readonly Origin[],
  ) {}

  of(statement: CStatement): Nesting {
    const { table, origins } = this;
    const statements: (CStatement | undefined)[] = [statement];
    for (let call = this.callerOf(statement.owner); call !== undefined; call = origins[call].caller)
      statements.push(table.at(origins[call].span)?.syntax);
    const nesting = { loops: 0, branches: 0 };
    for (const inner of statements)
      for (let outer = inner?.parent; outer; outer = outer.parent)
        if (outer.kind !== 'block') nesting[outer.kind === 'loop' ? 'loops' : 'branches']++;
    return nesting;
  }

  private callerOf(owner: CFunction): number | undefined {
    const { table, origins, callers } = this;
    for (; this.originsSeen < origins.length; this.originsSeen++) {
      const { span, caller } = origins[this.originsSeen];
      const reached = table.at(span)?.syntax.owner;
      if (reached && !callers.has(reached)) callers.set(reached, caller);
    }
    return callers.get(owner);
  }
}
