import { type Feature, hasFeature, type Model, type ModelName } from '@afterimage/core';
import { type BuiltInModelName, defaultModel, isModelName, MODEL_NAMES, modelNamed, MODELS } from '@afterimage/models';
import { BUILTINS, OPTIONS, orderPosition } from '../builtins.js';
import type * as ast from '../generated/ast.js';
import { ofType } from '../names/globals.js';
import type { ResolvedNames } from '../names/resolve.js';
import { type ProblemFix, note, Problem, unknownName } from '../problem.js';
import { newlineOf } from '../syntax/tokens.js';
import { extentOf, type SyntaxNode, textOf, walkTree } from '../syntax/tree.js';
import { isUnmentioned, type ModelInputs, userModel } from './user-model.js';

export interface ChosenModel {
  model: Model;
  declared?: ast.Name;
  fitting: BuiltInModelName[];
}

/** A construct that only some models have. */
interface FeatureUse {
  feature: Feature;
  at: SyntaxNode;
  construct: string;
}

/** Picks the model, and reports the constructs that it lacks. */
export function chooseModel(
  declarations: readonly ast.Declaration[],
  names: ResolvedNames,
  given: ModelInputs,
  problems: Problem[],
): ChosenModel {
  const uses: FeatureUse[] = [];
  for (const declaration of declarations) walkTree(declaration, (node) => void uses.push(...usesOf(node, names)));
  const needed = new Set(uses.map((use) => use.feature));
  const fitting = MODEL_NAMES.filter((model) => [...needed].every((feature) => hasFeature(MODELS[model], feature)));

  const { name: declared, path } = ofType(declarations, 'Model')[0] ?? {};
  const { model: override, defaults: { model: preferred } = {} } = given.options;
  const written = declared?.text ?? fitting.find((name) => name === preferred) ?? defaultModel(needed).name;
  if (!isModelName(written)) {
    const all = `The models are ${MODEL_NAMES.join(', ')}.`;
    note(problems, unknownName(declared!, `There is no model '${written}'.`, MODEL_NAMES, all));
    return { model: defaultModel(), fitting };
  }

  const own = userModel([...declarations, ...given.defaults], path, given, problems);
  if (own === 'unreadable') return { model: defaultModel(), fitting };
  const model = own ?? modelNamed(override ?? written);
  for (const { feature, at, construct } of uses) {
    if (hasFeature(model, feature) && !isUnmentioned(model, feature, at)) continue;
    if (hasFeature(model, feature) && at.$type === 'Option') {
      note(problems, new Problem(at, `Model '${model.name}' never asks for the variant "${at.name.text}".`));
      continue;
    }
    const candidates = fitting.length > 0 ? fitting : MODEL_NAMES.filter((each) => hasFeature(MODELS[each], feature));
    const other = candidates.find((each) => MODELS[each].family === model.family) ?? candidates[0];
    const fix = fitting.length > 0 && !override && !own ? switchTo(other, declared, declarations[0]) : undefined;
    note(problems, new Problem(at, `Model '${model.name}' has no ${construct}; '${other}' does.`, 'static', fix));
  }
  return { model, declared, fitting };
}

export function fitsModel({ name }: ast.Option, model: Model): boolean {
  const { needs } = OPTIONS.get(name.text)!;
  return !needs || hasFeature(model, needs);
}

function switchTo(model: ModelName, declared: ast.Name | undefined, first: ast.Declaration): ProblemFix {
  const { start } = extentOf(first);
  const edit = declared
    ? { ...extentOf(declared), text: model }
    : { start, end: start, text: `model ${model};${newlineOf(first.$cstNode!.root.fullText)}` };
  return { title: `Use model '${model}'`, edits: [edit], within: first };
}

function usesOf(node: SyntaxNode, names: ResolvedNames): FeatureUse[] {
  const use = (feature: Feature, construct: string, at: SyntaxNode = node): FeatureUse[] => [
    { feature, at, construct },
  ];
  const crashes = (what: string, at?: SyntaxNode): FeatureUse[] => use('crashes', `crashes, and so no '${what}'`, at);
  switch (node.$type) {
    case 'Option':
      return OPTIONS.get(node.name.text)?.needs ? crashes(`option ${node.name.text}`) : [];
    case 'Cells':
      return node.memoryType ? use('memory-types', `memory types such as '${node.memoryType}'`) : [];
    case 'Recovery':
      return crashes('recovery');
    case 'Formula':
      return node.about === 'final' ? [] : crashes(node.demand ? `crash ${node.demand}` : node.about);
    case 'Linearizable':
      return [
        ...use('linearizability', "'linearizable'"),
        ...(node.strength ? crashes(`${node.strength} linearizable`) : []),
      ];
    case 'Transaction':
    case 'Parallel':
      return use('transactions', `'${node.$type.toLowerCase()}'`);
    case 'Name': {
      const name = names.builtins.get(node);
      if (!name) return [];
      const { needs } = BUILTINS[name];
      const order = node.$container.$type === 'Call' ? node.$container.args[orderPosition(BUILTINS[name])] : undefined;
      return [
        ...(needs === 'crashes' ? crashes(name) : needs ? use(needs, `'${name}'`) : []),
        ...(order && !needs ? use('memory-orders', 'memory orders', order) : []),
        ...(order && name !== 'fence' && textOf(order) === 'sc' ? use('sc-accesses', "'sc' accesses", order) : []),
      ];
    }
    default:
      return [];
  }
}
