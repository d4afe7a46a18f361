import { type ast, extentOf, type SyntaxNode, quote, textOf } from '@afterimage/language/analysis';
import {
  type DocumentSymbol,
  type FoldingRange,
  FoldingRangeKind,
  type SymbolInformation,
  SymbolKind,
} from 'vscode-languageserver';
import { rangeIn } from '../range.js';
import { parsedFileOf, type TextInProgram } from './analyzed.js';

export function outline(text: TextInProgram): DocumentSymbol[] {
  const { document } = text;
  const symbol = (
    node: SyntaxNode,
    label: ast.Name | string | undefined,
    kind: SymbolKind,
    detail?: string,
    children?: DocumentSymbol[],
  ): DocumentSymbol[] => {
    const name = typeof label === 'string' ? label : label?.text;
    if (!name) return [];
    const range = rangeIn(document, extentOf(node));
    const selectionRange = typeof label === 'object' ? rangeIn(document, extentOf(label)) : range;
    return [{ name, kind, detail, range, selectionRange, children }];
  };
  const variables = (nodes: ast.Variable[], kind: SymbolKind, detail?: string): DocumentSymbol[] =>
    nodes.flatMap((node) => symbol(node, node.name, node.length || node.binder ? SymbolKind.Array : kind, detail));
  const routine = (node: ast.Proc | ast.Def | ast.Operation, kind: SymbolKind): DocumentSymbol[] =>
    symbol(node, node.name, kind, `(${node.parameters.map(textOf).join(', ')})`);

  return (parsedFileOf(text).file?.declarations ?? []).flatMap((node) => {
    switch (node.$type) {
      case 'Constant':
        return symbol(node, node.name, SymbolKind.Constant);
      case 'Cells':
        return variables(node.variables, SymbolKind.Variable, node.storage);
      case 'Struct':
        return symbol(node, node.name, SymbolKind.Struct, undefined, variables(node.fields, SymbolKind.Field));
      case 'Packed':
      case 'Enum': {
        const [kind, partKind] =
          node.$type === 'Enum' ? [SymbolKind.Enum, SymbolKind.EnumMember] : [SymbolKind.Struct, SymbolKind.Field];
        return symbol(
          node,
          node.name,
          kind,
          undefined,
          node.fields.flatMap((field) => symbol(field, field.name, partKind)),
        );
      }
      case 'Proc':
      case 'Def':
        return routine(node, SymbolKind.Function);
      case 'Thread':
        return symbol(node, node.name, SymbolKind.Class, 'thread');
      case 'Init':
      case 'Recovery':
        return symbol(node, node.$type.toLowerCase(), SymbolKind.Constructor);
      case 'Spec': {
        const operations = node.operations.flatMap((each) => routine(each, SymbolKind.Method));
        return symbol(node, node.name, SymbolKind.Interface, 'spec', [
          ...variables(node.state, SymbolKind.Field),
          ...operations,
        ]);
      }
      case 'Formula':
      case 'Deadlock':
      case 'Linearizable':
        return symbol(node, node.name ?? quote(node).slice(1, -1).replace(/;$/, ''), SymbolKind.Boolean, 'property');
      default:
        return [];
    }
  });
}

/** For editors that show no tree. */
export function flatOutline(text: TextInProgram): SymbolInformation[] {
  const flatten = (
    { name, kind, range, children = [] }: DocumentSymbol,
    containerName?: string,
  ): SymbolInformation[] => [
    { name, kind, location: { uri: text.document.uri, range }, containerName },
    ...children.flatMap((child) => flatten(child, name)),
  ];
  return outline(text).flatMap((each) => flatten(each));
}

/** Brackets fold up to the line before their closer; comments fold whole, and so do runs of `//` lines. */
export function foldingRanges(source: TextInProgram): FoldingRange[] {
  const lineAt = (offset: number): number => source.document.positionAt(offset).line;
  const ranges: FoldingRange[] = [];
  const open: number[] = [];
  let comments: FoldingRange | undefined;
  let lastCodeLine = -1;
  for (const { kind, text, start, end } of parsedFileOf(source).tokens) {
    const line = lineAt(start);
    if (kind !== 'comment') {
      [comments, lastCodeLine] = [undefined, line];
      if ('{(['.includes(text)) open.push(line);
      if ('})]'.includes(text)) ranges.push({ startLine: open.pop() ?? line, endLine: line - 1 });
    } else if (comments?.endLine === line - 1) comments.endLine = lineAt(end);
    else if (line > lastCodeLine)
      ranges.push((comments = { startLine: line, endLine: lineAt(end), kind: FoldingRangeKind.Comment }));
  }
  return ranges.filter(({ startLine, endLine }) => endLine > startLine).sort((a, b) => a.startLine - b.startLine);
}
