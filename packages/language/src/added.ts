/** What a caller adds to the sources: properties, and options that override those of the file. */
import { type CompileOptions, FILE_START } from '@afterimage/core';
import { OPTIONS } from './builtins.js';
import type * as ast from './generated/ast.js';
import { ofType } from './names/globals.js';
import { Problem } from './problem.js';
import { parse } from './syntax/parse.js';
import { quoteText, type TextOrigin } from './syntax/tree.js';

export function parseProperty(text: string, problems: Problem[]): ast.Property[] {
  const origin: TextOrigin = { kind: 'added', noun: 'an added property' };
  const asWritten = parse(text, origin);
  const { file, problems: syntax } = asWritten.problems.length > 0 ? parse(`${text}\n;`, origin) : asWritten;
  const declarations = file?.declarations ?? [];
  const properties = ofType(declarations, 'Formula', 'Deadlock', 'Linearizable');
  if (syntax.length === 0 && properties.length > 0 && properties.length === declarations.length) return properties;
  const isProperty = syntax.length > 0 && properties.length > 0;
  const reason = isProperty ? syntax[0].message : "Expected a property, such as 'invariant x == 0'.";
  problems.push(new Problem(FILE_START, `In the property ${quoteText(text)}: ${reason}`, 'syntax'));
  return [];
}

/** The options of `defaults` that exist, and that neither the file nor `overrides` mention. */
export function defaultOptions(
  declarations: readonly ast.Declaration[],
  { defaults = {}, overrides = {} }: CompileOptions,
  problems: Problem[],
): ast.Option[] {
  const given = new Set([...ofType(declarations, 'Option').map(({ name }) => name?.text), ...Object.keys(overrides)]);
  const missing = Object.entries(defaults).filter(([name]) => OPTIONS.has(name) && !given.has(name));
  return ofType(overrideOptions([], Object.fromEntries(missing), problems), 'Option');
}

/** The declarations with some options replaced. One without a value is set by `true` and cleared by `false`. */
export function overrideOptions(
  declarations: readonly ast.Declaration[],
  overrides: Readonly<Record<string, string>>,
  problems: Problem[],
): ast.Declaration[] {
  const kept = declarations.filter((node) => node.$type !== 'Option' || !Object.hasOwn(overrides, node.name?.text));
  const added = Object.entries(overrides).flatMap(([name, value]) => {
    const isFlag = !OPTIONS.get(name)?.example;
    if (OPTIONS.has(name) && isFlag && value === 'false') return [];
    const written = !OPTIONS.has(name) || (isFlag && value === 'true') ? name : `${name} = ${value}`;
    const { file, problems: syntax } = parse(`option ${written}\n;`, {
      kind: 'added',
      noun: 'an option that was given',
    });
    if (syntax.length === 0 && file!.declarations.length === 1 && value !== (isFlag ? '' : 'true'))
      return file!.declarations;
    const example = OPTIONS.get(name)?.example ?? 'true';
    const message = `The option ${quoteText(name)} cannot be ${quoteText(value)}. Write '${name} = ${example}'.`;
    problems.push(new Problem(FILE_START, OPTIONS.has(name) ? message : `There is no option ${quoteText(name)}.`));
    return [];
  });
  return [...kept, ...added];
}
