import { canShare, mergeVerdicts, SHARE_BYTES, type Verdicts } from '@afterimage/checker';
import { type Finding, type Lowered, type Report, startKey } from '@afterimage/core';
import { runOne } from './here.js';
import { toReport, type Outcome } from './outcome.js';
import { Pool } from './pool.js';
import type { Listeners } from './runner.js';
import { limitsOf, secondsLeft, type TaskOf } from './task.js';

/** A search that is shared starts anew, so this much work is lost. Most searches end sooner. */
const ALONE_MILLISECONDS = 500;

/** Shares repeat some of each other's work, and divide the memory. */
const MAX_SHARES = 8;

/** Checks one text, and spreads its search over up to `jobs` cores if it turns out to be long. */
export async function spreadCheck(task: TaskOf<'check'>, jobs: number, listeners: Listeners): Promise<Outcome<Report>> {
  // Each worker would number the cells of a C program in its own way.
  if (jobs < 2 || task.stats || task.input.language === 'c' || secondsLeft(task) * 1000 < 4 * ALONE_MILLISECONDS)
    return runOne(task, listeners);

  const tooLong = new AbortController();
  let search: { lowered: Lowered; started: number } | undefined;
  let judged = false;
  const alone = await runOne(task, {
    signal: tooLong.signal,
    onLowered: (lowered) => (search = { lowered, started: Date.now() }),
    onReport(partial, lowered) {
      judged ||= partial.status === 'complete';
      if (!tooLong.signal.aborted) listeners.onReport?.(partial, lowered);
    },
    onProgress(states) {
      listeners.onProgress?.(states);
      if (judged || search === undefined || Date.now() - search.started < ALONE_MILLISECONDS) return;
      if (canShare(search.lowered.program, task)) tooLong.abort();
    },
  });
  if (search === undefined || !tooLong.signal.aborted) return alone;

  const { lowered, started } = search;
  const spent = (): number => (task.spentSeconds ?? 0) + (Date.now() - started) / 1000;
  const parts = await judgeInShares({ ...task, spentSeconds: spent() }, Math.min(jobs, MAX_SHARES), listeners);
  // If a share died, or its part of the memory was too small, one search with all of it may still get through.
  const usable = parts?.every(({ limit }) => limit !== 'memory') ? parts : undefined;
  const outcome = await runOne(
    { ...task, spentSeconds: spent(), verdicts: usable && mergeVerdicts(lowered.program, usable) },
    listeners,
  );
  const report = keepErrors(toReport(task, outcome), toReport(task, alone));
  return {
    status: 'done',
    lowered,
    value: { ...report, stats: { ...report.stats, milliseconds: Date.now() - started } },
  };
}

/** Shares search in another order, so at a limit they may lack an error that was found before they began. */
function keepErrors(report: Report, earlier: Report): Report {
  if (report.status === 'complete') return report;
  const key = ({ code, span, property }: Finding): string => `${code} ${startKey(span)} ${property}`;
  const known = new Set(report.findings.map(key));
  const lost = earlier.findings.filter((finding) => finding.severity === 'error' && !known.has(key(finding)));
  return {
    ...report,
    properties: report.properties.map((result, index) => (result.holds === null ? earlier.properties[index] : result)),
    findings: [...lost, ...report.findings],
  };
}

/** This thread takes the first share, since its code is compiled already. Gives undefined if a share has no result. */
async function judgeInShares(
  task: TaskOf<'check'>,
  count: number,
  listeners: Listeners,
): Promise<Verdicts[] | undefined> {
  const { seconds, megabytes } = limitsOf(task);
  const memory = new SharedArrayBuffer(SHARE_BYTES);
  const share = (index: number): TaskOf<'share'> => ({
    kind: 'share',
    input: task.input,
    engine: task.engine,
    limits: { seconds, megabytes: megabytes / count },
    spentSeconds: task.spentSeconds,
    share: { index, count, memory },
  });
  const pool = new Pool({ size: count - 1 });
  const others = Array.from({ length: count - 1 }, (_, index) => pool.run(share(index + 1)));
  const first = await runOne(share(0), listeners);
  if (first.status !== 'done' || first.value.limit === 'memory') await pool.close();
  const outcomes = [first, ...(await Promise.all(others))];
  await pool.close();
  const parts = outcomes.flatMap((outcome) => (outcome.status === 'done' ? [outcome.value] : []));
  return parts.length === count ? parts : undefined;
}
