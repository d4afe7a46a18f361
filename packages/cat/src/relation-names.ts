import type { Model } from '@afterimage/core';
import { compileModel } from './compile/model.js';
import { BASES } from './library/built-ins.js';
import { linkNames } from './names.js';
import { type CatNode, type Definition, MODEL_FILE, MODEL_START as at } from './syntax/tree.js';

/** The relations that a picture can be asked to draw: the model's own, then the library's and the built-in ones. */
export function relationNames(model: Model): string[] {
  const definition = JSON.parse(model.definition!) as Definition;
  const binders = linkNames(definition).declarations.map(({ binder }) => binder);
  const declared = binders.toSorted((a, b) => Number(a.at.inLibrary ?? false) - Number(b.at.inLibrary ?? false));
  const names = new Set([...declared.map(({ name }) => name), 'rf', ...BASES.keys()]);
  // A `show` passes over what is no relation at the end of the model.
  const show: CatNode<'Show'> = {
    $type: 'Show',
    verb: 'show',
    values: [...names].map((name) => ({ $type: 'Name', name, at })),
    at,
  };
  definition.files[MODEL_FILE].statements.push(show);
  const { shown } = compileModel(definition);
  return [...names].filter((name) => shown.get(name)?.sort === 'relation');
}
