import {
  type Compiled,
  type CompileOptions,
  FILE_START,
  type Lowered,
  MAIN_FILE,
  type Sources,
} from '@afterimage/core';
import { checkCycles } from './checks/cycles.js';
import { checkDeclarations } from './checks/declarations.js';
import { chooseModel } from './checks/model.js';
import { checkStatements } from './checks/statements.js';
import { findTraps } from './checks/traps.js';
import type * as ast from './generated/ast.js';
import { lowerProgram } from './lower/program.js';
import { ofType } from './names/globals.js';
import { type Names, resolveNames } from './names/resolve.js';
import { closest, Problem } from './problem.js';
import { SourceMap } from './source-map.js';
import { parse } from './syntax/parse.js';
import { quoteText } from './syntax/tree.js';

/** From `.pmem` sources to a program and its warnings, or to the errors that prevent one. */
export function compile(sources: Sources, options: CompileOptions = {}): Compiled {
  const { text } = sources[MAIN_FILE];
  const problems: Problem[] = [];
  const source = new SourceMap(text);
  try {
    const { lowered, traps } = translate(sources, options, source, problems) ?? {};
    if (lowered && traps && problems.length === 0) return { ...lowered, findings: source.findings(traps, 'warning') };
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
  source: SourceMap,
  problems: Problem[],
): { lowered?: Lowered; traps: Problem[] } | undefined {
  const { file, problems: syntax } = parse(sources[MAIN_FILE].text);
  problems.push(...syntax);
  const added = (options.properties ?? []).flatMap((property) => parseProperty(property, problems));
  if (!file || problems.length > 0) return undefined;
  source.added = new Set(added);

  const declarations = [...file.declarations, ...added];
  const names = resolveNames(declarations, problems);
  checkDeclarations(declarations, names, problems);
  checkStatements(declarations, names, problems);
  checkCycles(declarations, names, problems);
  const choice = chooseModel(declarations, names, options.model, problems);
  const defines = new Map(Object.entries(options.defines ?? {}));
  checkDefines(defines, names, problems);
  if (problems.length > 0) return undefined;

  const paths = sources.map(({ path }) => path);
  const lowered = lowerProgram({
    paths,
    declarations,
    names,
    choice,
    defines,
    problems,
    spanOf: (node) => source.span(node),
  });
  return { lowered, traps: findTraps(declarations, names) };
}

function parseProperty(text: string, problems: Problem[]): ast.Property[] {
  const asWritten = parse(text);
  const { file, problems: syntax } = asWritten.problems.length > 0 ? parse(`${text}\n;`) : asWritten;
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
