import { type Compiled, type CompileOptions, FILE_START, type Lowered, type Sources } from '@afterimage/core';
import { checkCycles } from './checks/cycles.js';
import { checkDeclarations, checkOperations } from './checks/declarations.js';
import { chooseModel } from './checks/model.js';
import { checkStatements } from './checks/statements.js';
import { findSuspicious } from './checks/suspicious.js';
import type * as ast from './generated/ast.js';
import { loadFiles } from './imports/load.js';
import { findOverrides } from './imports/overrides.js';
import { lowerProgram } from './lower/program.js';
import { ofType } from './names/globals.js';
import { type Names, resolveNames } from './names/resolve.js';
import { closest, Problem } from './problem.js';
import { SourceMap } from './source-map.js';
import { parse } from './syntax/parse.js';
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
    if (lowered && problems.length === 0) return { ...lowered, findings: source.findings(warnings, 'warning') };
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
  if (problems.length > 0) return undefined;

  const isHarness = (node: ast.Declaration): boolean => node.$type === 'Proc' && isInLibrary(node);
  const declarations = [...loaded.declarations.filter((node) => procs === 'declared' || !isHarness(node)), ...added];
  const names = resolveNames(declarations, findOverrides(loaded.files, problems), problems);
  checkDeclarations(declarations, problems);
  if (procs === 'declared') checkOperations(names, problems);
  checkStatements(declarations, names, problems);
  checkCycles(declarations, names, problems);
  const choice = chooseModel(declarations, names, options.model, problems);
  const defines = new Map(Object.entries(options.defines ?? {}));
  checkDefines(defines, names, problems);
  if (problems.length > 0) return undefined;

  const warnings = findSuspicious(declarations, names);
  const lowered = lowerProgram({
    paths: sources.map(({ path }) => path),
    declarations,
    names,
    choice,
    defines,
    problems,
    warnings,
    spanOf: (node) => source.span(node),
  });
  return { lowered, warnings };
}

function parseProperty(text: string, problems: Problem[]): ast.Property[] {
  const asWritten = parse(text, { kind: 'added' });
  const { file, problems: syntax } = asWritten.problems.length > 0 ? parse(`${text}\n;`, { kind: 'added' }) : asWritten;
  const declarations = file?.declarations ?? [];
  const properties = ofType(declarations, 'Formula', 'Deadlock', 'Linearizable');
  if (syntax.length === 0 && properties.length > 0 && properties.length === declarations.length) return properties;
  const isProperty = syntax.length > 0 && properties.length > 0;
  const reason = isProperty ? syntax[0].message : "Expected a property, such as 'invariant x == 0'.";
  problems.push(new Problem(FILE_START, `In the property ${quoteText(text)}: ${reason}`, 'syntax'));
  return [];
}

function checkDefines(defines: ReadonlyMap<string, number>, names: Names, problems: Problem[]): void {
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
