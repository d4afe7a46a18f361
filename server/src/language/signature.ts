import {
  type Analysis,
  BUILTINS,
  isBuiltinName,
  isCallable,
  isCode,
  textOf,
  type PmemToken,
} from '@afterimage/language/analysis';
import type { MarkupKind, Position, SignatureHelp } from 'vscode-languageserver';
import { analysisOf, parsedFileOf, type TextInProgram } from './analyzed.js';
import { commentAbove, documentation } from './explain.js';

/** Works on tokens, since a call that is being typed does not parse yet. */
export function signatureAt(text: TextInProgram, position: Position, markup: MarkupKind): SignatureHelp | undefined {
  const analysis = analysisOf(text);
  const offset = text.document.offsetAt(position);
  for (const { callee, commas } of openCalls(
    parsedFileOf(text).tokens.filter((token) => isCode(token) && token.end <= offset),
  )) {
    const known = calleeNamed(callee, analysis);
    if (!known) continue;
    let start = callee.length + 1;
    const parameters = known.parameters.map(({ length }) => {
      start += length + ', '.length;
      return { label: [start - length - ', '.length, start - ', '.length] as [number, number] };
    });
    const label = `${callee}(${known.parameters.join(', ')})`;
    return {
      signatures: [{ label, parameters, documentation: documentation(known.summary, markup) }],
      activeSignature: 0,
      activeParameter: commas,
    };
  }
  return undefined;
}

function calleeNamed(name: string, analysis: Analysis): { parameters: readonly string[]; summary: string } | undefined {
  const [value, type] = [analysis.names.values.get(name), analysis.names.types.get(name)];
  if (isCallable(value)) return { parameters: value.parameters.map(textOf), summary: commentAbove(value, analysis) };
  if (type?.$type === 'Packed') return { parameters: type.fields.map(textOf), summary: commentAbove(type, analysis) };
  return isBuiltinName(name) ? BUILTINS[name] : undefined;
}

/** The parentheses that are open after the last token, innermost first, each with the word before it. */
function* openCalls(tokens: readonly PmemToken[]): Iterable<{ callee: string; commas: number }> {
  let [depth, commas] = [0, 0];
  for (let index = tokens.length - 1; index > 0 && !';{}'.includes(tokens[index].text); index--) {
    const { text } = tokens[index];
    if (text === ')' || text === ']') depth++;
    else if (text === ',' && depth === 0) commas++;
    else if ((text === '(' || text === '[') && depth-- === 0) {
      if (text === '(') yield { callee: tokens[index - 1].text, commas };
      [depth, commas] = [0, 0];
    }
  }
}
