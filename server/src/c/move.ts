import {
  editSources,
  type Fix,
  LineIndex,
  type Lowered,
  MAIN_FILE,
  type Report,
  type TextEdit,
} from '@afterimage/core';
import type { Draft } from '../draft.js';
import { moveReport, offsetShifter, spanMover } from '../move.js';
import { cOutline, tokensOf } from './outline.js';
import type { KeyedToken } from './tokens.js';

interface Movable {
  report: Report;
  lowered?: Lowered;
  moved?: boolean;
}

/**
 * A result for other comments and layout. Finding its fixes again would take a search, so they come along: each only if it
 * still gives the tokens that were checked.
 */
export function moveCResult({ report, lowered, moved }: Movable, from: Draft, to: Draft): Movable {
  const [before, after] = [from, to].map(({ sources }) => tokensOf(sources));
  const shifters = from.sources.map(({ text }, file) =>
    tokenShifter(text, before[file], to.sources[file].text, after[file]),
  );
  const renumber = lineRenumberer(from, to, before, after);
  const moveEdit = (edit: TextEdit): TextEdit => ({
    ...edit,
    start: shifters[edit.file](edit.start),
    end: shifters[edit.file](edit.end),
  });
  const meaningAfter = ({ sources }: Draft, edits: TextEdit[]): string => cOutline(editSources(sources, edits)).meaning;
  let lostFix = false;
  const moveFix = (fix: Fix): Fix[] => {
    const edits = fix.edits.map(moveEdit);
    const fits = meaningAfter(from, fix.edits) === meaningAfter(to, edits);
    lostFix ||= !fits;
    return fits ? [{ ...fix, title: renumber(fix.title), edits }] : [];
  };

  const placed = moveReport(report, from, to);
  const findings = placed.findings.map((finding, index) => ({
    ...finding,
    message: renumber(finding.message),
    related: finding.related?.map((place) => ({
      ...place,
      message: renumber(place.message),
    })),
    fixes: report.findings[index].fixes?.flatMap(moveFix),
  }));
  const fixAll = report.fixAll && moveFix(report.fixAll).at(0);
  return {
    report: { ...placed, findings, fixAll, notes: report.notes.map(renumber) },
    lowered: lowered && moveLowered(lowered, from, to),
    moved: moved || lostFix,
  };
}

function moveLowered({ program, info }: Lowered, from: Draft, to: Draft): Lowered {
  const move = spanMover(from, to);
  const moveAll = <T extends Pick<Lowered['info']['origins'][number], 'span'>>(items: T[]): T[] =>
    items.map((item) => ({ ...item, span: move(item.span) }));
  const { cells, threads, properties, statements, origins } = info;
  return {
    program,
    info: {
      ...info,
      cells: moveAll(cells),
      threads: moveAll(threads),
      properties: moveAll(properties),
      statements: moveAll(statements),
      origins: moveAll(origins),
    },
  };
}

/** An offset moves with its token, or with the space and comments between two. */
function tokenShifter(
  oldText: string,
  old: KeyedToken[],
  newText: string,
  present: KeyedToken[],
): (offset: number) => number {
  return (offset) => {
    const last = old.findLastIndex(({ start }) => start < offset);
    if (last >= 0 && offset < old[last].end) return present[last].start + offset - old[last].start;
    const [oldStart, newStart] = [old, present].map((tokens) => tokens[last]?.end ?? 0);
    const shift = offsetShifter(
      oldText.slice(oldStart, old[last + 1]?.start),
      newText.slice(newStart, present[last + 1]?.start),
    );
    return newStart + shift(offset - oldStart);
  };
}

/** Rewrites what `placeText` wrote. A line goes where its first token has gone. */
function lineRenumberer(
  from: Draft,
  to: Draft,
  before: KeyedToken[][],
  after: KeyedToken[][],
): (text: string) => string {
  const numbers = from.sources.map(({ text }, file) => {
    const [old, present] = [new LineIndex(text), new LineIndex(to.sources[file].text)];
    return new Map(
      before[file]
        .map(({ start }, at) => [old.lineAt(start), present.lineAt(after[file][at].start)] as const)
        .reverse(),
    );
  });
  return (text) =>
    text.replace(/(?<!cache )\blines? \d+(?:(?:, | and | or | to )\d+\b)*/gi, (mention, at: number) => {
      const named = from.sources.findIndex(({ path }) => text.startsWith(` of ${path}`, at + mention.length));
      return mention.replace(/\d+/g, (line) => `${numbers[named < 0 ? MAIN_FILE : named].get(Number(line)) ?? line}`);
    });
}
