import type { Finding, TraceEvent } from '@afterimage/core';
import { quotedCell, statementSpan } from '@afterimage/checker';
import { type Insertion, isFence } from './insertion.js';
import { linesFlushed, type Obstacle } from './obstacle.js';
import { skipsCache } from './order.js';
import type { Pass } from './replay.js';
import { type Write, writesAmong } from './wording.js';
import type { Program } from '../joined.js';

/** One execution of an inserted instruction in a counterexample that needs it. */
interface Site {
  obstacle: Obstacle;
  pass: Pass;
  /** The events of the thread before it and after it, nearest first. */
  before: TraceEvent[];
  after: TraceEvent[];
  /** The writes of this run that are lost. */
  lost: Write[];
}

/** The `missing-flush` and `missing-fence` findings of a repair, one for each statement that it serves. */
export function causesOf(program: Program, repair: Insertion[], obstacles: Obstacle[]): Finding[] {
  const findings = repair.flatMap((insertion) => {
    const others = repair.filter((each) => each !== insertion);
    const sites = obstacles.filter((each) => each.survives(others)).flatMap((each) => sitesOf(each, insertion));
    if (!isFence(insertion)) return sites.flatMap((site) => missingFlush(program, site, insertion)).slice(0, 1);
    const unfenced = sites.flatMap((site) => unfencedFlushes(program, site));
    if (unfenced.length > 0) return unfenced;
    // A fence that only completes an inserted flush is part of that flush's finding.
    const completesFlush = ({ lost }: Site): boolean =>
      insertion.kind === 'sfence' &&
      others.some(({ kind }) => kind === 'flushopt') &&
      lost.some((write) => !skipsCache(program, write));
    const ordering = sites.filter((site) => !completesFlush(site));
    return ordering.flatMap((site) => unorderedStore(program, site, insertion)).slice(0, 1);
  });
  return findings.filter((finding, index) => findings.findIndex((other) => isSameCause(finding, other)) === index);
}

export const isSameCause = (a: Finding, b: Finding): boolean => a.code === b.code && a.span.start === b.span.start;

function sitesOf(obstacle: Obstacle, { gap }: Insertion): Site[] {
  const { essence, example, strands } = obstacle;
  return strands.flatMap(({ items, run }) => {
    const kept = (some: typeof items): TraceEvent[] =>
      some.flatMap((item) => (typeof item === 'number' && essence.kept.has(item) ? [example.trace.events[item]] : []));
    const lost = writesAmong(obstacle, essence.lost).filter((write) => write.run === run);
    return items.flatMap((pass, at) =>
      typeof pass === 'number' || pass.instruction.gap !== gap
        ? []
        : [{ obstacle, pass, lost, before: kept(items.slice(0, at)).reverse(), after: kept(items.slice(at)) }],
    );
  });
}

/** A store stays in the cache until it is flushed, by its own thread or by one that has read it. */
function missingFlush(program: Program, site: Site, insertion: Insertion): Finding[] {
  const lines = linesFlushed(program, insertion, site.pass);
  const lost = site.lost.filter(({ cell }) => lines.includes(program.cells[cell].line));
  const own = lost.findLast((write) => site.before.includes(write));
  const store = own ?? lost[0];
  if (!store) return [];
  const load = own
    ? undefined
    : site.before.find((event) => 'value' in event && 'cell' in event && event.cell === store.cell);
  const { risk, related } = consequence(program, site, store);
  const reason = load ? 'this thread acts on a value that it has not flushed' : 'nothing flushes this store in time';
  if (load)
    related.unshift({
      span: statementSpan(program.info, store.origin),
      message: 'This store is visible before it is durable.',
    });
  const span = statementSpan(program.info, (load ?? store).origin);
  return [{ code: 'missing-flush', severity: 'warning', span, message: `${risk}: ${reason}.`, related }];
}

/** A weak flush only starts a write-back. Until a fence waits for it, a later store can reach NVM first. */
function unfencedFlushes(program: Program, site: Site): Finding[] {
  const fence = site.before.findIndex(({ kind }) => kind === 'sfence' || kind === 'mfence' || kind === 'update');
  return site.before.slice(0, fence < 0 ? undefined : fence).flatMap((flush, at): Finding[] => {
    if (flush.kind !== 'flush' || flush.strong || site.after.length === 0) return [];
    const store = site.lost.find(
      (write) =>
        program.cells[write.cell].line === flush.line &&
        (write.thread !== flush.thread || site.before.indexOf(write) > at),
    );
    if (!store) return [];
    const { risk, related } = consequence(program, site, store);
    const message = `${risk}: nothing waits for this flush.`;
    return [
      { code: 'missing-fence', severity: 'warning', span: statementSpan(program.info, flush.origin), message, related },
    ];
  });
}

/** A store waits in its buffer while later instructions go ahead. */
function unorderedStore(program: Program, site: Site, { kind }: Insertion): Finding[] {
  const stores = site.before.filter((event) => event.kind === 'store');
  const lost = site.lost.find((write) => write.kind === 'store' && stores.includes(write));
  const store = lost ?? stores[0];
  if (!store) return [];
  const finding = {
    code: 'missing-fence',
    severity: 'warning',
    span: statementSpan(program.info, store.origin),
  } as const;
  const overtakes = (event: TraceEvent): boolean =>
    kind === 'mfence' ? event.kind === 'load' : event.kind === 'flush' || (event.kind === 'store' && !lost);
  const later = site.after.find(overtakes);
  if (later && 'cell' in later) {
    const what = later.kind === 'store' ? 'store to' : `${later.kind} of`;
    const message = `A later ${what} ${quotedCell(program.info, later.cell)} can overtake this store to ${quotedCell(program.info, store.cell)}: no '${kind}' lies between them.`;
    return [
      {
        ...finding,
        message,
        related: [{ span: statementSpan(program.info, later.origin), message: 'This can take effect first.' }],
      },
    ];
  }
  if (!lost) {
    const message = `This store to ${quotedCell(program.info, store.cell)} can stay in its buffer for too long: no '${kind}' follows it.`;
    return [{ ...finding, message }];
  }
  const { risk, related } = consequence(program, site, lost);
  return [{ ...finding, message: `${risk}: no fence waits for this store.`, related }];
}

/** What persists although `store` does not. */
function consequence(
  program: Program,
  { obstacle, after }: Site,
  store: Write,
): { risk: string; related: NonNullable<Finding['related']> } {
  const name = quotedCell(program.info, store.cell);
  const persisted = [...obstacle.essence.persisted]
    .map((index) => obstacle.example.trace.events[index])
    .filter((event) => event.run === store.run && !('cell' in event && event.cell === store.cell));
  const first = after.find((event) => persisted.includes(event)) ?? persisted.at(-1);
  if (first?.kind === 'store' || first?.kind === 'update') {
    const related = [{ span: statementSpan(program.info, first.origin), message: 'This store can persist first.' }];
    return { risk: `${quotedCell(program.info, first.cell)} can persist before ${name}`, related };
  }
  if (first?.kind === 'return')
    return { risk: `${name} can be lost after a call that relies on it has returned`, related: [] };
  if (!first) return { risk: `${name} can keep an older value`, related: [] };
  if (first.origin < 0) return { risk: `${name} can be lost after all threads have finished`, related: [] };
  const span = statementSpan(program.info, first.origin);
  return {
    risk: `${name} can still be lost at line ${span.line}`,
    related: [{ span, message: 'It has to be durable here.' }],
  };
}
