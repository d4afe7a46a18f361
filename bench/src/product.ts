import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Source } from '@afterimage/checker';
import { type CompileOptions, singleSource } from '@afterimage/core';
import { compile } from '@afterimage/language';
import { medians, run } from './timing.js';

export type Constants = Record<string, number>;

export const ownProgram = (name: string): string => join('bench', 'programs', `${name}.pmem`);

export const defines = (constants: Constants): string[] =>
  Object.entries(constants).flatMap(([name, value]) => ['-D', `${name}=${value}`]);

export interface Checked {
  milliseconds: number;
  trivial: number;
  megabytes: number;
  states: number;
  isComplete: boolean;
  /** Complete, and without an error. */
  clean: boolean;
}

/** The built command line, measured as a whole process. */
export class Product {
  constructor(private readonly dist: string) {}

  command(...args: string[]): string[] {
    return [process.execPath, join(this.dist, 'cli.cjs'), ...args];
  }

  /** Without a number of jobs of its own, a check gets one. */
  checkCommand(file: string, ...flags: string[]): string[] {
    return this.command(
      'check',
      '--verdicts-only',
      '--format',
      'json',
      ...(flags.includes('--jobs') ? [] : ['--jobs', '1']),
      ...flags,
      file,
    );
  }

  readonly checkTrivial = (): unknown => run(this.checkCommand(ownProgram('trivial')));

  /** Times a check beside a trivial one. */
  check(file: string, constants: Constants = {}, ...flags: string[]): Checked {
    const [node, ...args] = this.checkCommand(file, ...defines(constants), ...flags);
    let output: string[] = [];
    const watched = [node, '--require', resolve('bench', 'peak-memory.cjs'), ...args];
    const [milliseconds, trivial] = medians(
      () => (output = run(watched, { stdio: ['ignore', 'pipe', 'pipe', 'pipe'], statuses: [0, 1, 3] })),
      this.checkTrivial,
    );
    const [{ status, findings, stats }] = (
      JSON.parse(output[0]) as { results: { status: string; findings: unknown[]; stats: { states: number } }[] }
    ).results;
    return {
      milliseconds,
      trivial,
      megabytes: Number(output[2]) / 2 ** 20,
      states: stats.states,
      isComplete: status === 'complete',
      clean: status === 'complete' && findings.length === 0,
    };
  }
}

export function sourceOfText(text: string, options?: CompileOptions): Source {
  const sources = singleSource(text);
  const { program, info, notation, findings } = compile(sources, options);
  if (!program) throw new Error(findings[0].message);
  return { program, info, sources, notation, recompile: (edited) => compile(edited, options) };
}

export const sourceOf = (file: string, constants: Constants = {}): Source =>
  sourceOfText(readFileSync(file, 'utf8'), { defines: constants });
