import { type Lowered, type Program, type ProgramOptions, type SourceInfo, USER_MODEL_UNROLL } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { ofType } from '../names/globals.js';
import { attempt, Problem } from '../problem.js';
import { isInLibrary, textOf } from '../syntax/tree.js';
import { valueOf } from './fold.js';
import { constantOf, constantValue } from './formulas.js';
import { applyInits } from './init.js';
import { emptyMemory, layOutMemory } from './memory.js';
import { lowerProperties } from './properties.js';
import { lowerAlone, lowerThreads } from './routines.js';
import { SourceTable } from './source-table.js';
import { lowerSpec } from './specs.js';
import type { CheckedSyntax, CompilationUnit } from './unit.js';
import { checkUnused } from './unused.js';
import { typeShape } from './variables.js';

/** Lowers a file, and finds the errors that need values or shapes. The result counts only if there are none. */
export function lowerProgram(checked: CheckedSyntax): Lowered | undefined {
  const { declarations, names, choice, problems } = checked;
  const judged = new Set(ofType(declarations, 'Linearizable').map(({ spec }) => spec.text));
  const unit: CompilationUnit = {
    ...checked,
    constants: new Map(),
    formats: new Map(),
    structs: new Map(),
    shared: new Map(),
    allocators: new Map(),
    memory: emptyMemory(),
    judgedSpecs: [...names.specs.values()].filter(({ name }) => judged.has(name.text)),
    expanded: new Set(),
    spent: { expansion: 0, constantRounds: 0 },
  };

  const constants = ofType(declarations, 'Constant').filter((node) => !names.overrides.has(node));
  for (const node of constants) if (!isInLibrary(node)) attempt(problems, () => constantOf(node, unit));
  for (const type of names.types.values()) attempt(problems, () => typeShape(type, unit));
  const settings = attempt(problems, () => lowerOptions(unit));
  layOutMemory(unit);
  if (!settings || problems.length > 0) return undefined;

  const { unroll = choice.model.definition ? USER_MODEL_UNROLL : undefined, ...options } = settings;
  const table = new SourceTable(unit);
  const setting = { unit, table, unroll };
  const members = lowerThreads(names.threads.values(), setting);
  const [recovery] = ofType(declarations, 'Recovery').map((node) => lowerAlone(node, setting));
  const inits = ofType(declarations, 'Init').map((node) => lowerAlone(node, { unit, table }));
  const specs = [...names.specs.values()].flatMap((node) => attempt(problems, () => lowerSpec(node, setting)) ?? []);
  const { names: propertyNames, ...properties } = lowerProperties(unit, members);
  table.completeGaps();
  checkUnused(unit, members);
  const { names: memoryNames, ...memory } = unit.memory;
  const program: Program = {
    model: choice.model,
    options,
    ...memory,
    threads: members.map(({ thread }) => thread),
    ...(recovery && { recovery: recovery.thread }),
    ...properties,
    specs,
    gapCount: table.gaps.length,
  };
  const info: SourceInfo = {
    paths: checked.paths,
    ...(choice.declared && { modelSpan: unit.spanOf(choice.declared) }),
    fittingModels: choice.fitting,
    constants: problems.length > 0 ? [] : constants.map((node) => constantInfo(node, unit)),
    defs: ofType(declarations, 'Def').map(({ name, parameters, value }) => ({
      name: name.text,
      parameters: parameters.map((each) => ({ name: each.name.text, byReference: each.byReference })),
      body: textOf(value),
    })),
    ...memoryNames,
    threads: [...members, ...(recovery ? [recovery] : [])].map((each) => each.info),
    ...propertyNames,
    specs: [...names.specs.values()].map(({ name, operations }) => ({
      name: name.text,
      operations: operations.map((operation) => operation.name.text),
    })),
    statements: table.statements,
    gaps: table.gaps,
    origins: table.origins,
  };
  if (inits.length > 0 && problems.length === 0) applyInits(inits, { program, info }, setting);
  return { program, info };
}

function constantInfo(node: ast.Constant, unit: CompilationUnit): SourceInfo['constants'][number] {
  const isUnused = !unit.constants.has(node);
  return {
    name: node.name.text,
    value: valueOf(constantOf(node, unit))!,
    ...(node.value.$type !== 'Literal' && { derived: true }),
    ...(isUnused && { unused: true }),
  };
}

function lowerOptions(unit: CompilationUnit): ProgramOptions & { unroll?: number } {
  const given = new Map(ofType(unit.declarations, 'Option').map(({ name, value }) => [name.text, value]));
  const [crashes, unroll, values] = [given.get('crashes'), given.get('unroll'), given.get('values')];
  const isUnbounded = crashes?.$type === 'Name' && crashes.text === 'unbounded';
  return {
    crashes: isUnbounded ? 'unbounded' : crashes ? atLeast(1, crashes, 'crashes', unit) : 1,
    restart: given.has('restart'),
    orderedLines: given.has('ordered_lines'),
    eadr: given.has('eadr'),
    values: values ? constantRange(values, unit) : [0, 2],
    unroll: unroll && atLeast(0, unroll, 'unroll', unit),
  };
}

function atLeast(least: number, node: ast.Expression, option: string, unit: CompilationUnit): number {
  const value = constantValue(node, unit);
  if (value < least) throw new Problem(node, `Option '${option}' must be at least ${least}, not ${value}.`);
  return value;
}

function constantRange(node: ast.Expression, unit: CompilationUnit): [number, number] {
  if (node.$type !== 'Range') throw new Problem(node, "Option 'values' takes a range, as in 'option values = 0..4;'.");
  return [constantValue(node.from, unit), constantValue(node.to, unit)];
}
