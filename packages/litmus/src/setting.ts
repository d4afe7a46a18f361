import {
  type CompileOptions,
  type Finding,
  hasFeature,
  type Model,
  type ModelName,
  type ProgramOptions,
  type Sources,
  USER_MODEL_UNROLL,
} from '@afterimage/core';
import { acceptsNonTemporalStores, defaultLitmusModel, MODEL_NAMES, modelNamed, MODELS } from '@afterimage/models';
import { accessOrders } from './c/syntax.js';
import { variantProblem } from './herd-options.js';
import type { TestSyntax } from './parse.js';
import { type Range, TestRefusal, TEST_START } from './syntax.js';
import { isStatement } from './x86/syntax.js';

/** What a test runs under. */
export interface TestSetting {
  model: Model;
  fittingModels: ModelName[];
  options: ProgramOptions;
  unroll?: number;
}

/** A construct that only some models have. */
interface Need {
  at: Range;
  construct: string;
  isMetBy: (model: Model) => boolean;
  /** The models to suggest, if not all that accept the construct give it a meaning of its own. */
  isBestMetBy?: (model: Model) => boolean;
}

/** The errors are those of a `.cat` file. Throws a `TestRefusal`. */
export function settingOf(
  test: TestSyntax,
  sources: Sources,
  given: CompileOptions,
): TestSetting | { errors: Finding[] } {
  const { header, dialect } = test;
  const defaults = Object.entries(given.defaults ?? {}).filter(
    ([name]) =>
      ['crashes', 'restart', 'ordered_lines', 'eadr'].includes(name) ||
      (name === 'unroll' && header.unroll === undefined),
  );
  const { unroll = header.unroll, ...options } = optionsOf({ ...Object.fromEntries(defaults), ...given.overrides });
  const variants = [...(given.variants ?? []).map((text) => ({ text, ...TEST_START })), ...header.variants];
  const events = dialect === 'C' ? 'c' : 'x86';
  const fallback = defaultLitmusModel(events, header.types.length > 0);
  const request = {
    events,
    variants: [...variants.map(({ text }) => text), ...(options.orderedLines ? ['ordered_lines'] : [])],
    shown: given.shown ?? [],
  } as const;
  const read =
    given.modelFile === undefined
      ? { model: modelNamed(given.model ?? fallback.name) }
      : given.readModel!(sources, given.modelFile, request);
  if ('errors' in read) return read;
  const { model } = read;
  for (const variant of variants) {
    const problem = model.mentions?.variants.includes(variant.text) ? undefined : variantProblem(variant.text);
    if (problem) throw new TestRefusal('unsupported', variant, problem);
  }
  if (model.family !== fallback.family && !model.definition) {
    const kind = dialect === 'C' ? 'A C litmus test needs a C11' : 'A litmus test needs an x86';
    throw new TestRefusal('static', TEST_START, `${kind} model such as '${fallback.name}', not '${model.name}'.`);
  }
  const needs = needsOf(test, given.overrides ?? {});
  const having = (all: Need[]): ModelName[] =>
    MODEL_NAMES.filter(
      (name) => MODELS[name].family === fallback.family && all.every((need) => need.isMetBy(MODELS[name])),
    );
  const unmet = needs.find((need) => !need.isMetBy(model));
  if (unmet) {
    const [first, second] = having([{ ...unmet, isMetBy: unmet.isBestMetBy ?? unmet.isMetBy }]);
    const hint = second ? `; '${first}' and '${second}' have it` : '';
    throw new TestRefusal('static', unmet.at, `The model '${model.name}' has no ${unmet.construct}${hint}.`);
  }
  return {
    model,
    fittingModels: having(needs),
    options,
    unroll: unroll ?? (model.definition ? USER_MODEL_UNROLL : undefined),
  };
}

function needsOf(test: TestSyntax, overrides: Record<string, string>): Need[] {
  const needs: Need[] = Object.keys(overrides)
    .filter((name) => name !== 'unroll')
    .map((name) => ({
      at: TEST_START,
      construct: `option '${name}'`,
      isMetBy: (model) => hasFeature(model, 'crashes'),
    }));
  for (const { location, type } of test.header.types.filter((each) => each.type !== 'wb'))
    needs.push({
      at: location,
      construct: `memory type ${type.toUpperCase()}`,
      isMetBy: (model) => test.dialect !== 'C' && (model.mentions?.memoryTypes ?? hasFeature(model, 'memory-types')),
    });
  if (test.dialect === 'C') {
    const at = accessOrders(test).find(({ order }) => order === 'sc');
    return at
      ? [...needs, { at, construct: "'seq_cst' access", isMetBy: (model) => hasFeature(model, 'sc-accesses') }]
      : needs;
  }
  const at = test.threads
    .flatMap(({ items }) => items.filter(isStatement))
    .find(({ mnemonic }) => mnemonic === 'movnti');
  const isMetBy = (model: Model): boolean => model.definition !== undefined || acceptsNonTemporalStores(model);
  return at
    ? [...needs, { at, construct: "'movnti'", isMetBy, isBestMetBy: (model) => hasFeature(model, 'memory-types') }]
    : needs;
}

function optionsOf(overrides: Record<string, string>): ProgramOptions & { unroll?: number } {
  const refuse = (message: string): never => {
    throw new TestRefusal('static', TEST_START, message);
  };
  const { unroll, crashes = '1', restart, ordered_lines, eadr, ...others } = overrides;
  for (const name of Object.keys(others)) refuse(`A litmus test has no option '${name}'.`);
  const count = (name: string, text: string, least: number): number =>
    /^\d{1,9}$/.test(text) && Number(text) >= least
      ? Number(text)
      : refuse(`Option '${name}' takes a number from ${least} up.`);
  const flag = (name: string, text = 'false'): boolean =>
    text === 'true' || (text !== 'false' && refuse(`Option '${name}' takes 'true' or 'false'.`));
  return {
    crashes: crashes === 'unbounded' ? crashes : count('crashes', crashes, 1),
    restart: flag('restart', restart),
    orderedLines: flag('ordered_lines', ordered_lines),
    eadr: flag('eadr', eadr),
    values: [0, 2],
    unroll: unroll === undefined ? undefined : count('unroll', unroll, 0),
  };
}
