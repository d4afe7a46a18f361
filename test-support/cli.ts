import { spawn, spawnSync, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, beforeEach, onTestFinished } from 'vitest';
import { buildProduct, temporaryFolder } from './product.js';

export { BUGGY as BROKEN, CORRECT } from './editor-programs.js';

/** Its search outlasts any limit. */
export const ENDLESS = `persistent x;
volatile a, b;
thread t { while (true) { faa(a, choose(1..3)); } }
thread u { while (true) { if (faa(b, 1) + a == -1) { x := 1; } } }
invariant x == 0;
`;

export const STORE_BUFFERING = `X86 SB
{ x=0; y=0; }
 P0          | P1          ;
 MOV [x],$1  | MOV [y],$1  ;
 MOV EAX,[y] | MOV EAX,[x] ;
exists (0:EAX=0 /\\ 1:EAX=0)
`;

export interface Exit {
  status: number | null;
  stdout: string;
  stderr: string;
}

export interface Launch {
  input?: string | Buffer;
  env?: Record<string, string>;
}

/** The built command line, in a folder that is empty at the start of each test. */
export class Cli {
  dist = '';
  folder = '';

  constructor() {
    beforeAll(async () => void (this.dist = await buildProduct()));
    beforeEach(() => void (this.folder = temporaryFolder()));
  }

  get script(): string {
    return join(this.dist, 'cli.cjs');
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  write(files: Record<string, string | Buffer>): void {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(this.path(name)), { recursive: true });
      writeFileSync(this.path(name), content);
    }
  }

  read(name: string): string {
    return readFileSync(this.path(name), 'utf8');
  }

  /** A string is split at its spaces. */
  run(args: string | string[], { input, env }: Launch = {}): Exit {
    const options = { cwd: this.folder, input, env: { ...process.env, ...env }, timeout: 120_000, maxBuffer: 2 ** 28 };
    const { status, stdout, stderr } = spawnSync(process.execPath, this.argv(args), { ...options, encoding: 'utf8' });
    return { status, stdout, stderr };
  }

  /** The objects that a command prints under `--format json`, one for each line. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- tests look into JSON freely
  json(args: string | string[], launch?: Launch): any[] {
    const { stdout } = this.run([...this.argv(args).slice(1), '--format', 'json'], launch);
    return stdout.split('\n').flatMap((line) => (line === '' ? [] : [JSON.parse(line)]));
  }

  start(args: string | string[]): ChildProcessWithoutNullStreams {
    const child = spawn(process.execPath, this.argv(args), { cwd: this.folder });
    onTestFinished(() => void child.kill());
    return child;
  }

  private argv(args: string | string[]): string[] {
    return [this.script, ...(typeof args === 'string' ? args.split(' ') : args)];
  }
}
