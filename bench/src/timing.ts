import { spawnSync, type SpawnSyncOptions } from 'node:child_process';

const MAX_ROUNDS = 9;
const ENOUGH_MS = 8000;

/** The median time of each piece of work, in milliseconds. They take turns, so that a busy moment hits all alike. */
export function medians(...works: (() => unknown)[]): number[] {
  const times = works.map((): number[] => []);
  for (let round = 0; round < MAX_ROUNDS; round++)
    works.forEach((work, index) => {
      if (times[index].reduce((sum, each) => sum + each, 0) > ENOUGH_MS) return;
      const start = performance.now();
      work();
      times[index].push(performance.now() - start);
    });
  return times.map(median);
}

/** For work within this process: the same, once it has been compiled. */
export function warmMedians(...works: (() => unknown)[]): number[] {
  // Work that takes seconds has warmed itself up.
  const first = medians(...works);
  const again = medians(...works.map((work, index) => (first[index] > ENOUGH_MS ? () => undefined : work)));
  return first.map((time, index) => (time > ENOUGH_MS ? time : again[index]));
}

export const median = (values: readonly number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

export const isOnPath = (program: string): boolean => spawnSync(program, ['--version']).error === undefined;

/** Runs a program, and returns its output. Throws unless its exit status is expected. */
export function run(command: readonly string[], options: SpawnSyncOptions & { statuses?: number[] } = {}): string[] {
  const child = spawnSync(command[0], command.slice(1), { maxBuffer: 1 << 30, ...options });
  if (!(options.statuses ?? [0]).includes(child.status!))
    throw new Error(
      `'${command.join(' ')}' failed: ${child.error?.message ?? `${child.stderr}${child.stdout}`.slice(0, 500)}`,
    );
  return child.output.slice(1).map(String);
}

const CAN_PIN = isOnPath('taskset');

export const onOneCore = (command: readonly string[]): string[] => [
  ...(CAN_PIN ? ['taskset', '-c', '0'] : []),
  ...command,
];
