import { readdirSync, readFileSync } from 'node:fs';
import { includesOf, modelReader } from '@afterimage/cat';
import { parseCat } from '@afterimage/cat/parser';
import {
  Budget,
  type CompileOptions,
  LimitReached,
  type Lowered,
  type Program,
  type Search,
  type Sources,
} from '@afterimage/core';
import { compile } from '@afterimage/language';
import { compileLitmus } from '@afterimage/litmus';
import fc from 'fast-check';
import { logOf } from '../packages/driver/src/herd-log.js';
import { type Aspect, type Outcomes, outcomesOf } from './outcomes.js';

const folder = new URL('../examples/models/', import.meta.url);

export const EXAMPLE_MODELS = Object.fromEntries(
  readdirSync(folder)
    .filter((name) => name.endsWith('.cat'))
    .map((name) => [name, readFileSync(new URL(name, folder), 'utf8')]),
);

/** A model is a text, which may include the examples, or files by name with the model's own first. */
export type ModelFiles = string | Record<string, string>;

export const exampleModel = (name: string): ModelFiles => ({ [name]: EXAMPLE_MODELS[name], ...EXAMPLE_MODELS });

export function sourcesWith(text: string, model: ModelFiles): Sources {
  const files = Object.entries(typeof model === 'string' ? { 'my.cat': model, ...EXAMPLE_MODELS } : model);
  const linkTo = (name: string) => {
    const file = files.findIndex(([path]) => path === name) + 1;
    return file > 0 ? { name, file } : { name, problem: 'there is no such file' };
  };
  return [
    { path: 'main', text },
    ...files.map(([path, text]) => ({ path, text, links: includesOf(text).map(linkTo) })),
  ];
}

/** A program or a litmus test. */
export function compileUnder(
  text: string,
  model: ModelFiles,
  options?: CompileOptions,
): ReturnType<typeof compileLitmus> {
  const given = { ...options, modelFile: 1, readModel: modelReader(parseCat) };
  const sources = sourcesWith(text, model);
  return /^(X86|X86_64|C) /.test(text) ? compileLitmus(sources, given, compile) : compile(sources, given);
}

export function loweredUnder(text: string, model: ModelFiles, options?: CompileOptions): Lowered {
  const { program, info, findings } = compileUnder(text, model, options);
  if (program) return { program, info };
  throw new Error(
    `${findings.map(({ span, message }) => `${span.line}:${span.column}: ${message}`).join('\n')}\n${text}`,
  );
}

/** herd7's log, of a test that must be valid. */
export function herdLogOf({ program, info, test, findings }: ReturnType<typeof compileLitmus>): string {
  if (!program) throw new Error(findings[0].message);
  const result = logOf({ program, info }, test, 'test', { budget: new Budget() });
  if (result.status === 'invalid') throw new Error(result.findings[0].message);
  return result.log.replace(/^Time .*\n\n/m, '');
}

export const observationOf = (log: string): string => /^Observation \S+ (\w+)/m.exec(log)![1];

/** Ends a search at the same place on every machine. */
class StepLimit extends Budget {
  private steps = 0;

  override tick(): void {
    if (++this.steps > 60_000) throw new LimitReached('time');
  }
}

/** Makes fast-check draw another input if the search is long. */
export function outcomesIfSmall(search: Search, program: Program, aspects?: Aspect[]): Outcomes {
  try {
    return outcomesOf(search, program, { aspects, budget: new StepLimit() });
  } catch (thrown) {
    fc.pre(!(thrown instanceof LimitReached));
    throw thrown;
  }
}

/** Of RC11 as Lahav, Vafeiadis, Kang, Hur and Dreyer define it, with an update as one event. */
export const RC11 = `
include "cos.cat"
let eco = (rf | co | fr)+
let sequence = [W]; po-loc?; [W & A]; (rf; [RMW])*
let sw = [REL | ACQ_REL | SC]; ([F]; po)?; sequence; rf; [A]; (po; [F])?; [ACQ | ACQ_REL | SC]
let hb = (po | sw)+
irreflexive hb; eco? as coherence
irreflexive rf | co; rf | fr; co as atomicity
let apart = po \\ loc
let scb = po | apart; hb; apart | hb & loc | co | fr
let fences = [F & SC]
acyclic ([SC] | fences; hb?); scb; ([SC] | hb?; fences) | fences; (hb | hb; eco; hb); fences as sc
acyclic po | rf as no-thin-air
undefined_unless empty ((W * M | M * W) & loc & ext) \\ (A * A | IW * _ | _ * IW | hb | hb^-1) as race
`;
