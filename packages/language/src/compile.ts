import { closest, type Compiled, type CompileOptions, FILE_START, type Lowered, type Sources } from '@afterimage/core';
import { isModelName } from '@afterimage/models';
import { defaultOptions, overrideOptions, parseProperty } from './added.js';
import { checkCycles } from './checks/cycles.js';
import { checkDeclarations, checkOperations } from './checks/declarations.js';
import { checkInit } from './checks/init.js';
import { chooseModel, fitsModel } from './checks/model.js';
import { checkStatements } from './checks/statements.js';
import { findSuspicious } from './checks/suspicious.js';
import type * as ast from './generated/ast.js';
import { loadFiles } from './imports/load.js';
import { findOverrides } from './imports/overrides.js';
import { lowerProgram } from './lower/program.js';
import { type ResolvedNames, resolveNames } from './names/resolve.js';
import { notationOf } from './notation/notation.js';
import { Problem } from './problem.js';
import { SourceMap } from './source-map.js';
import { isInLibrary, quoteText } from './syntax/tree.js';

/** From `.pmem` sources to a program and its warnings, or to the errors that prevent one. */
export const compile = (sources: Sources, options: CompileOptions = {}): Compiled =>
  compileWith(sources, options, 'declared');

/** Like `compile`, for specs whose ops describe the functions of a program in another language, and need no procs. */
export const compileSpecs = (sources: Sources, options: CompileOptions = {}): Compiled =>
  compileWith(sources, options, 'foreign');

type ProcOrigin = 'declared' | 'foreign';

function compileWith(sources: Sources, options: CompileOptions, procs: ProcOrigin): Compiled {
  const problems: Problem[] = [];
  const source = new SourceMap(sources);
  try {
    const { lowered, warnings = [] } = translate(sources, options, procs, source, problems) ?? {};
    if (lowered && problems.length === 0)
      return {
        ...lowered,
        notation: notationOf(sources, lowered.info),
        findings: source.findings(warnings, 'warning'),
      };
  } catch (thrown) {
    if (!(thrown instanceof Problem)) throw thrown;
    problems.push(thrown);
  }
  return { findings: source.findings(problems) };
}

/** Each stage relies on the one before it to have found nothing. */
function translate(
  sources: Sources,
  options: CompileOptions,
  procs: ProcOrigin,
  source: SourceMap,
  problems: Problem[],
): { lowered?: Lowered; warnings: Problem[] } | undefined {
  const loaded = loadFiles(sources, problems);
  const added = (options.properties ?? []).flatMap((property) => parseProperty(property, problems));
  const { model, ...overrides } = options.overrides ?? {};
  const own = overrideOptions(loaded.declarations, overrides, problems);
  const defaults = defaultOptions(own, options, problems);
  if (model !== undefined && !isModelName(model))
    problems.push(new Problem(FILE_START, `There is no model ${quoteText(model)}.`));
  if (problems.length > 0) return undefined;

  const isHarness = (node: ast.Declaration): boolean => node.$type === 'Proc' && isInLibrary(node);
  const declarations = [...own.filter((node) => procs === 'declared' || !isHarness(node)), ...added];
  const names = resolveNames([...declarations, ...defaults], findOverrides(loaded.files, problems), problems);
  checkDeclarations([...declarations, ...defaults], problems);
  if (procs === 'declared') checkOperations(names, problems);
  checkStatements([...declarations, ...defaults], names, problems);
  checkCycles(declarations, names, problems);
  checkInit(declarations, names, problems);
  const given = { sources, options: { ...options, model: options.model ?? model }, defaults };
  const choice = chooseModel(declarations, names, given, problems);
  const defines = new Map(Object.entries(options.defines ?? {}));
  checkDefines(defines, names, problems);
  if (problems.length > 0) return undefined;

  const warnings = findSuspicious(declarations, names);
  const lowered = lowerProgram({
    paths: sources.map(({ path }) => path),
    declarations: [...declarations, ...defaults.filter((option) => fitsModel(option, choice.model))],
    names,
    choice,
    defines,
    problems,
    warnings,
    spanOf: (node) => source.span(node),
  });
  return { lowered, warnings };
}

function checkDefines(defines: ReadonlyMap<string, number>, names: ResolvedNames, problems: Problem[]): void {
  for (const [name, value] of defines) {
    const constants = [...names.values].filter(([, each]) => each.$type === 'Constant').map(([text]) => text);
    const meant = closest(name, constants);
    const hint = meant === undefined ? '' : ` Did you mean '${meant}'?`;
    if (!constants.includes(name))
      problems.push(new Problem(FILE_START, `The file has no constant ${quoteText(name)} to override.${hint}`));
    else if ((value | 0) !== value)
      problems.push(new Problem(FILE_START, `The value ${value} for '${name}' is not a 32-bit integer.`));
  }
}
