import { execFile, type ExecFileException } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { INSTALL_ADVICE, OLDEST_CLANG } from './find.js';

/** One run of clang on one source. */
export interface ClangRun {
  clang: string;
  args: string[];
  /** Texts that clang reads in place of the files at these absolute paths, which need not exist. */
  overlay: ReadonlyMap<string, string>;
  /** As `Date.now()` counts. */
  deadline: number;
  signal?: AbortSignal;
}

export type ClangOutcome =
  /** `included` holds the absolute paths of the source and of its headers, but for system headers. */
  | { kind: 'compiled'; ir: string; included: string[] }
  | { kind: 'rejected'; diagnostics: string; included: string[] }
  | { kind: 'failed'; problem: string };

interface ProcessEnd {
  error: ExecFileException | null;
  stdout: string;
  stderr: string;
}

const MOST_IR_MEGABYTES = 256;

export async function runClang(run: ClangRun): Promise<ClangOutcome> {
  let scratch: string | undefined;
  try {
    scratch = mkdtempSync(join(tmpdir(), 'afterimage-'));
    const rule = join(scratch, 'included.d');
    const overlay = writeOverlay(run.overlay, scratch);
    const standIn = join(scratch, 'stand-in');
    const args = withExistingSource(run.args, standIn);
    const end = await execute(run, [...overlay, '-MMD', '-MT', 'ir', '-MF', rule, '-o', '-', ...args], scratch);
    const included = prerequisites(existsSync(rule) ? readFileSync(rule, 'utf8') : '')
      .map((path) => resolve(path))
      .filter((path) => path !== standIn);
    if (end.error && isRejection(end.error, end.stderr)) return { kind: 'rejected', diagnostics: end.stderr, included };
    if (end.error) return await explain(run, end.error, end.stderr, scratch);
    // On Windows, clang ends its lines with CRLF.
    const ir = end.stdout.replaceAll('\r\n', '\n');
    if (!/^target triple = "x86_64/m.test(ir) || !existsSync(rule)) return notClang(run.clang);
    return tooOld(run.clang, /^!\d+ = !\{!"(.*clang version .*)"\}$/m.exec(ir)?.[1] ?? '') ?? compiled(ir, included);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === undefined) throw error;
    return failed(`clang could not be run: ${message}.`);
  } finally {
    if (scratch !== undefined) remove(scratch);
  }
}

function remove(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // Windows holds on to the folder of a process that was just killed. One that is left behind is no failure.
  }
}

const compiled = (ir: string, included: string[]): ClangOutcome => ({ kind: 'compiled', ir, included });

const failed = (problem: string): ClangOutcome => ({ kind: 'failed', problem });

/** macOS has a `clang` before its developer tools are installed, which only asks for them. */
const notClang = (clang: string): ClangOutcome => failed(`'${clang}' does not behave like clang. ${INSTALL_ADVICE}`);

const isRejection = ({ code }: ExecFileException, stderr: string): boolean =>
  typeof code === 'number' && /:\d+:\d+: (fatal )?error: /.test(stderr);

function execute({ clang, deadline, signal }: ClangRun, args: string[], cwd: string): Promise<ProcessEnd> {
  const limits = {
    timeout: Math.min(Math.max(1, Math.ceil(deadline - Date.now())), 2 ** 31 - 1),
    maxBuffer: MOST_IR_MEGABYTES << 20,
  };
  return new Promise((done) => {
    const settings = { ...limits, cwd, signal, killSignal: 'SIGKILL' as const, windowsHide: true };
    execFile(clang, args, settings, (error, stdout, stderr) => done({ error, stdout, stderr })).stdin?.end();
  });
}

/** clang looks for its source on the disk, whatever the overlay says. One that was never saved is included instead. */
function withExistingSource(args: string[], standIn: string): string[] {
  const source = args.at(-1)!;
  if (existsSync(source)) return args;
  writeFileSync(standIn, '');
  return [...args.slice(0, -1), '-include', source, standIn];
}

function writeOverlay(texts: ReadonlyMap<string, string>, scratch: string): string[] {
  if (texts.size === 0) return [];
  const roots = [...texts].map(([name, text], index) => {
    const copy = join(scratch, String(index));
    writeFileSync(copy, text);
    return { name, type: 'file', 'external-contents': copy };
  });
  const path = join(scratch, 'overlay.json');
  writeFileSync(path, JSON.stringify({ version: 0, 'use-external-names': false, roots }));
  return ['-ivfsoverlay', path];
}

/** The files after the colon of a rule of make. */
export function prerequisites(rule: string): string[] {
  const words = rule.slice(rule.indexOf(':') + 1).replace(/\\\r?\n/g, ' ');
  // Backslashes are doubled before a space, and nowhere else.
  return (words.match(/(?:\\ |[^ \r\n])+/g) ?? []).map((word) => word.replace(/\\(\\(?=\\* )|[ #])|\$(\$)/g, '$1$2'));
}

async function explain(run: ClangRun, error: ExecFileException, stderr: string, cwd: string): Promise<ClangOutcome> {
  if (error.name === 'AbortError') return failed('clang was stopped.');
  if (error.code === 'ERR_CHILD_PROCESS_STDIO_MAXBUFFER') {
    return failed(`clang wrote more than ${MOST_IR_MEGABYTES} MB for this program.`);
  }
  if (error.killed) return failed('clang did not finish within the time limit.');
  if (typeof error.code === 'string') return failed(`'${run.clang}' could not be run (${error.code}).`);

  const { stdout: version } = await execute(run, ['--version'], cwd);
  if (!version.includes('clang version')) return notClang(run.clang);
  const complaint = /error: (.*)/.exec(stderr)?.[1] ?? `it ended with ${error.signal ?? `status ${error.code}`}`;
  return tooOld(run.clang, version) ?? failed(`clang failed: ${complaint}.`);
}

function tooOld(clang: string, banner: string): ClangOutcome | undefined {
  const version = Number(/clang version (\d+)/.exec(banner)?.[1] ?? OLDEST_CLANG);
  if (version >= OLDEST_CLANG) return undefined;
  return failed(`'${clang}' is clang ${version}, and Afterimage needs ${OLDEST_CLANG} or later. ${INSTALL_ADVICE}`);
}
