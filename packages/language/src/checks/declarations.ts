import { OPTIONS } from '../builtins.js';
import type * as ast from '../generated/ast.js';
import { ofType } from '../names/globals.js';
import type { ResolvedNames } from '../names/resolve.js';
import { note, plural, Problem, unknownName } from '../problem.js';
import { textOf, textOriginOf } from '../syntax/tree.js';

/** The rules that relate one top-level declaration to another. */
export function checkDeclarations(declarations: readonly ast.Declaration[], problems: Problem[]): void {
  const recoveries = ofType(declarations, 'Recovery');
  const recovered = ofType(declarations, 'Formula').filter(({ about }) => about === 'recovered');
  const found = [
    ...ofType(declarations, 'Model')
      .slice(1)
      .map((each) => new Problem(each, 'The file already names its model.')),
    ...recoveries.slice(1).map((each) => new Problem(each, "The file already has a 'recovery'.")),
    ...(recoveries.length > 0 ? [] : recovered).map(
      (each) => new Problem(each, "'recovered' is judged when 'recovery' ends, but the file has none."),
    ),
    ...optionProblems(ofType(declarations, 'Option')),
  ];
  for (const problem of found) note(problems, problem);
}

function* optionProblems(options: readonly ast.Option[]): Iterable<Problem> {
  const seen = new Set<string>();
  for (const { name, value } of options) {
    const { text } = name;
    const info = OPTIONS.get(text);
    const all = `The options are ${[...OPTIONS.keys()].join(', ')}.`;
    if (!info) yield unknownName(name, `There is no option '${text}'.`, OPTIONS.keys(), all);
    else if (seen.has(text)) yield new Problem(name, `Option '${text}' is already set.`);
    else if (value && !info.example) yield new Problem(value, `Option '${text}' takes no value.`);
    else if (!value && info.example)
      yield new Problem(name, `Option '${text}' needs a value: 'option ${text} = ${info.example};'.`);
    seen.add(text);
  }
}

/** Each op describes a proc with the same parameters. */
export function checkOperations(names: ResolvedNames, problems: Problem[]): void {
  for (const operation of [...names.specs.values()].flatMap(({ operations }) => operations)) {
    const problem = operationProblem(operation, names);
    if (problem) note(problems, problem);
  }
}

function operationProblem(operation: ast.Operation, names: ResolvedNames): Problem | undefined {
  const { name, parameters } = operation;
  const proc = names.values.get(name.text);
  const origin = textOriginOf(operation);
  if (origin.kind === 'library') {
    const head = `proc ${name.text}(${parameters.map(textOf).join(', ')})`;
    if (!proc) return new Problem(name, `The spec needs a '${head} { ... }' of yours.`);
    const fits = proc.$type === 'Proc' && proc.parameters.length === parameters.length;
    if (!fits) return new Problem(proc.name, `'${origin.path}' needs this to be a '${head}'.`);
  }
  if (proc?.$type !== 'Proc') {
    const procs = [...names.values].filter(([, each]) => each.$type === 'Proc').map(([text]) => text);
    return unknownName(name, `There is no proc '${name.text}' for this op to describe.`, procs);
  }
  const reference = [...parameters, ...proc.parameters].find((each) => each.byReference);
  if (reference)
    return new Problem(reference, `'${name.text}' is an op of a spec, so it cannot have a 'ref' parameter.`);
  if (parameters.length === proc.parameters.length) return undefined;
  const counts = `${plural(proc.parameters.length, 'parameter')}, but this op has ${parameters.length}`;
  return new Problem(name, `Proc '${name.text}' has ${counts}.`);
}
