import { statSync } from 'node:fs';
import { LRUCache } from 'lru-cache';
import type { ProgramFiles } from './files.js';
import { type ClangOutcome, type ClangRun, runClang } from './run.js';

interface Translation {
  ir: string;
  /** The text of each of the user's files that went into it. */
  texts: Map<string, string | undefined>;
}

const INCLUDE_PATHS = ['CPATH', 'C_INCLUDE_PATH', 'CPLUS_INCLUDE_PATH'];

/** Not for long: nothing here notices a new system header, or a new file that hides one further along the path. */
const translations = new LRUCache<string, Translation>({
  maxSize: 64 << 20,
  sizeCalculation: ({ ir }) => ir.length,
  ttl: 5 * 60_000,
});

/** Runs clang, unless it has just compiled the same texts in the same way: an editor asks many questions of one program. */
export async function translate(run: ClangRun, files: ProgramFiles): Promise<ClangOutcome> {
  const key = JSON.stringify([run.clang, run.args, INCLUDE_PATHS.map((name) => process.env[name])]);
  const known = translations.get(key);
  if (known && [...known.texts].every(([path, text]) => files.currentText(path) === text)) {
    return { kind: 'compiled', ir: known.ir, included: [...known.texts.keys()] };
  }
  const started = Date.now();
  const outcome = await runOnCurrentTexts(run, files);
  if (outcome.kind === 'compiled') {
    const texts = new Map(outcome.included.map((path) => [path, files.currentText(path)]));
    if (!outcome.included.some((path) => changedSince(path, started))) translations.set(key, { ir: outcome.ir, texts });
  }
  return outcome;
}

/** An overlay counts for one spelling of a path, and only a run shows under which clang has opened a file. */
async function runOnCurrentTexts(run: ClangRun, files: ProgramFiles): Promise<ClangOutcome> {
  const outcome = await runClang(run);
  if (outcome.kind === 'failed') return outcome;
  const missed = files.overlay(outcome.included.filter((path) => !run.overlay.has(path)));
  if (missed.size === 0) return outcome;
  return runOnCurrentTexts({ ...run, overlay: new Map([...run.overlay, ...missed]) }, files);
}

/** Of a file that was saved while clang ran, we do not know which text it read. */
const changedSince = (path: string, time: number): boolean =>
  (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) >= time;
