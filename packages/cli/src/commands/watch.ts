import { realpathSync, watch as watchFolder, type FSWatcher } from 'node:fs';
import { dirname } from 'node:path';
import type { Outcome, TaskOf } from '@afterimage/driver';
import { Pool } from '@afterimage/driver/pool';
import type { Report } from '@afterimage/core';
import { findFiles, readEntry, type Entry } from '../files/find.js';
import { STANDARD_INPUT, type InputFile } from '../files/read.js';
import { printerFor, toChecked } from '../output/checked.js';
import { showProgress } from '../output/progress.js';
import { stderr, stdout } from '../output/terminal.js';
import { Status, UsageError } from '../status.js';
import type { CheckFlags } from './check.js';

/** An editor's save is several events. */
const SETTLE_MILLISECONDS = 40;

/** Some file systems send no events. */
const POLL_MILLISECONDS = 2000;

/** Checks each file whenever its content changes, until the process is interrupted or nobody reads its output. */
export function watch(
  paths: string[],
  flags: CheckFlags,
  taskFor: (file: InputFile) => TaskOf<'check'>,
): Promise<Status> {
  if (paths.includes(STANDARD_INPUT)) throw new UsageError('Standard input cannot be watched.');
  const pool = new Pool({ size: flags.jobs, overflow: 2 });
  const known = new Map<string, { content: string; check: AbortController }>();
  const folders = new FolderWatch(scan);
  let running = 0;
  let finish: (status: Status) => void;

  function scan(): void {
    const searched: string[] = [];
    const entries = findFiles(paths, flags.shard, (folder) => searched.push(folder));
    // Folders are watched, since saving by renaming would leave a watch on a file with the old one.
    folders.follow([...searched, ...entries.flatMap(({ path }) => [dirname(path), dirname(realPath(path))])]);
    const present = new Set(entries.map(({ path }) => path));
    for (const [path, { check }] of known) {
      if (present.has(path)) continue;
      check.abort();
      known.delete(path);
      pool.forget(path);
    }
    for (const entry of entries) void checkIfChanged(entry);
  }

  async function checkIfChanged(entry: Entry): Promise<void> {
    const { path } = entry;
    const read = readEntry(entry);
    const content = 'status' in read ? `\0${read.findings[0].message}` : read.text;
    if (known.get(path)?.content === content) return;
    known.get(path)?.check.abort();
    const check = new AbortController();
    known.set(path, { content, check });

    running++;
    const options = {
      ...showProgress(path, flags.format === 'text' ? stdout : stderr),
      key: path,
      signal: check.signal,
    };
    const [file, outcome]: [InputFile | undefined, Outcome<Report>] =
      'status' in read ? [undefined, read] : [read, await pool.run(taskFor(read), options)];
    const printer = await printerFor(flags.format);
    running--;
    if (check.signal.aborted) return;
    printer.add(toChecked({ path, file, outcome }, flags));
    printer.end();
    if (running === 0) stderr.lines(['', 'Watching for changes. Ctrl-C stops.', '']);
    if (!stdout.closed) return;
    folders.close();
    await pool.close();
    finish(Status.ok);
  }

  return new Promise((resolve) => {
    finish = resolve;
    scan();
  });
}

function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

/** Calls back soon after anything in some folders may have changed. */
class FolderWatch {
  private readonly watchers = new Map<string, FSWatcher>();
  private readonly poll: NodeJS.Timeout;
  private settling?: NodeJS.Timeout;

  constructor(private readonly onChange: () => void) {
    this.poll = setInterval(onChange, POLL_MILLISECONDS);
  }

  follow(folders: string[]): void {
    const wanted = new Set(folders);
    for (const folder of this.watchers.keys()) if (!wanted.has(folder)) this.drop(folder);
    for (const folder of wanted) if (!this.watchers.has(folder)) this.add(folder);
  }

  close(): void {
    clearInterval(this.poll);
    clearTimeout(this.settling);
    this.follow([]);
  }

  private add(folder: string): void {
    const changed = (): void => {
      clearTimeout(this.settling);
      this.settling = setTimeout(this.onChange, SETTLE_MILLISECONDS);
    };
    try {
      this.watchers.set(
        folder,
        watchFolder(folder, changed).on('error', () => this.drop(folder)),
      );
    } catch {
      // The folder is missing, or the system has no watches left. Polling covers both.
    }
  }

  private drop(folder: string): void {
    this.watchers.get(folder)?.close();
    this.watchers.delete(folder);
  }
}
