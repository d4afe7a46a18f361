import {
  type Analysis,
  type ast,
  type Builtin,
  BUILTINS,
  enclosing,
  isCallable,
  LIBRARY_PATHS,
  MEMORY_ORDERS,
  type NamedNode,
  OPTIONS,
  orderPosition,
  outermostLocals,
  rootOf,
} from '@afterimage/language/analysis';
import { MODEL_NAMES, MODELS } from '@afterimage/models';
import {
  type CompletionItem,
  CompletionItemKind as Kind,
  InsertTextFormat,
  type MarkupKind,
  type Position,
} from 'vscode-languageserver';
import { rangeIn } from '../range.js';
import { analysisOf, parsedFileOf, type TextInProgram } from './analyzed.js';
import { type TypingCursor, cursorAt, type CompletionProbe, probe } from './cursor.js';
import { documentation, headOf } from './explain.js';
import {
  DECLARATION_SNIPPETS,
  EXPRESSION_SNIPPETS,
  KEYWORD_SUMMARIES,
  type Snippets,
  SPEC_SNIPPETS,
  STATEMENT_SNIPPETS,
} from './keywords.js';

interface Offer {
  label: string;
  kind: Kind;
  detail?: string;
  summary?: string;
  snippet?: string;
}

export function complete(
  source: TextInProgram,
  position: Position,
  style: { snippets: boolean; markup: MarkupKind },
): CompletionItem[] {
  const { document } = source;
  const [text, offset] = [document.getText(), document.offsetAt(position)];
  const analysis = analysisOf(source);
  const cursor = cursorAt(parsedFileOf(source).tokens, offset);
  if (!cursor) return [];
  const isPath = text[cursor.start] === '"' && cursor.end > cursor.start;
  if (isPath && cursor.before.at(-1)?.text !== 'import') return [];
  const offers = byWordsBefore(cursor, analysis) ?? byPlaceInTree(probe(source, cursor), cursor);
  const range = rangeIn(document, { start: cursor.start, end: isPath ? cursor.end : offset });
  // A snippet would double the parentheses that are already there.
  const expands = style.snippets && text[cursor.end] !== '(';
  return offers.map(({ label, kind, detail, summary = '', snippet }, index) => {
    const expanded = expands ? snippet : undefined;
    return {
      label,
      kind,
      detail,
      documentation: documentation(summary, style.markup),
      sortText: String(index).padStart(6, '0'),
      insertTextFormat: expanded ? InsertTextFormat.Snippet : InsertTextFormat.PlainText,
      textEdit: { range, newText: expanded ?? label },
    };
  });
}

/** The places where the words so far decide what can follow. */
function byWordsBefore({ before, within }: TypingCursor, { names }: Analysis): Offer[] | undefined {
  const words = before.map(({ text }) => text).join(' ');
  if (within === 'spec') {
    if (words === '') return keywords(SPEC_SNIPPETS);
    return words === 'op'
      ? declared(
          [...names.values.values()].filter((each) => each.$type === 'Proc'),
          false,
        )
      : undefined;
  }
  if (within !== undefined) return undefined;
  switch (words) {
    case '':
      return keywords(DECLARATION_SNIPPETS);
    case 'import':
      return LIBRARY_PATHS.map((path) => ({ label: `"${path}"`, kind: Kind.Module }));
    case 'packed':
      return plainKeywords('struct');
    case 'model':
      return MODEL_NAMES.map((label) => ({ label, kind: Kind.EnumMember, summary: MODELS[label].summary }));
    case 'option':
      return [...OPTIONS].map(([label, { summary, example }]) => ({
        label,
        kind: Kind.EnumMember,
        summary,
        snippet: example && `${label} = \${1:${example}}`,
      }));
    case 'persistent':
    case 'volatile':
      return plainKeywords('wb', 'wt', 'wc', 'uc');
    case 'crash':
    case 'final':
      return plainKeywords('forbid', 'allow');
    case 'deadlock':
      return plainKeywords('forbid');
    case 'strict':
      return plainKeywords('linearizable');
    default:
      return undefined;
  }
}

function byPlaceInTree({ analysis, name, locals }: CompletionProbe, { before }: TypingCursor): Offer[] {
  if (!name) return [];
  const { names } = analysis;
  const parent = name.$container;
  if (name.$containerProperty === 'type') return declared(names.types.values(), false);
  if (name.$containerProperty === 'spec') return declared(names.specs.values());
  if (parent.$type === 'Member' && parent.field === name) {
    const root = rootOf(parent);
    const thread = root.$type === 'Name' ? names.links.get(root) : undefined;
    return declared(thread?.$type === 'Thread' ? outermostLocals(thread) : analysis.fieldsOf(parent.owner));
  }
  const callee = parent.$type === 'Call' ? names.builtins.get(parent.callee) : undefined;
  if (callee && name.$containerIndex === orderPosition(BUILTINS[callee]))
    return BUILTINS[callee].orders!.map((label) => ({ label, kind: Kind.EnumMember, summary: MEMORY_ORDERS[label] }));
  if (!locals) return [];

  const globals = [...names.values.values()].filter(
    (each) => !locals.some((local) => local.name?.text === each.name.text),
  );
  const valueTypes = [...names.types.values()].filter(({ $type }) => $type !== 'Struct');
  const visible = [...locals, ...globals, ...valueTypes];
  const builtins = Object.entries(BUILTINS).filter(([label]) => !isCallable(names.values.get(label)));
  if (before.length === 0 && enclosing(name, 'Block')) {
    const starters = visible.filter(({ $type }) => !['Constant', 'Binder', 'Def', 'Enum', 'Packed'].includes($type));
    return [
      ...declared(starters, true, ';'),
      ...builtins.map((each) => builtin(each, ';')),
      ...keywords(STATEMENT_SNIPPETS),
    ];
  }
  if (enclosing(name, 'Block', 'Def'))
    return [
      ...declared(visible),
      ...builtins.filter(([, each]) => each.hasResult).map((each) => builtin(each)),
      ...keywords(EXPRESSION_SNIPPETS),
    ];
  return topLevelValues(name, visible, analysis, before.length === 1 ? before[0].text : '');
}

/** In a property, a `line` or a constant expression. */
function topLevelValues(name: ast.Name, visible: NamedNode[], { names }: Analysis, onlyWord: string): Offer[] {
  const about = enclosing(name, 'Formula')?.about;
  const readable = visible.filter((node) => {
    if (node.$container.$type !== 'Cells') return node.$type !== 'Proc';
    if (about === 'final' || about === 'recovered') return true;
    return about
      ? node.$container.storage !== 'volatile'
      : node.$container.storage === 'persistent' && enclosing(name, 'Line') !== undefined;
  });
  return [
    ...declared([...readable, ...(about === 'final' ? names.threads.values() : [])]),
    ...(about && !isCallable(names.values.get('allocated')) ? [builtin(['allocated', BUILTINS.allocated])] : []),
    ...(onlyWord === 'line' ? plainKeywords('struct') : keywords(EXPRESSION_SNIPPETS)),
    ...(onlyWord === 'durable' ? plainKeywords('linearizable') : []),
    ...(enclosing(name, 'Option')?.name.text === 'crashes' ? plainKeywords('unbounded') : []),
  ];
}

const KINDS: Partial<Record<NamedNode['$type'], Kind>> = {
  Constant: Kind.Constant,
  Variable: Kind.Field,
  Proc: Kind.Function,
  Def: Kind.Function,
  Struct: Kind.Struct,
  Packed: Kind.Struct,
  BitField: Kind.Field,
  Enum: Kind.Enum,
  Enumerator: Kind.EnumMember,
  Thread: Kind.Class,
  Spec: Kind.Interface,
};

function declared(nodes: Iterable<NamedNode>, asCalls = true, ending = ''): Offer[] {
  const byLabel = new Map([...nodes].map((node) => [node.name!.text, node]));
  return [...byLabel].map(([label, node]) => {
    const declaredParts = isCallable(node) ? node.parameters : node.$type === 'Packed' ? node.fields : undefined;
    const parameters = asCalls ? declaredParts?.map(({ name }) => name?.text ?? '') : undefined;
    return {
      label,
      kind: KINDS[node.$type] ?? Kind.Variable,
      detail: headOf(node),
      snippet: parameters && callSnippet(label, parameters) + ending,
    };
  });
}

function builtin([label, { parameters, summary }]: [string, Builtin], ending = ''): Offer {
  const required = parameters.filter((each) => !each.endsWith('?'));
  const isBare = parameters.length === 0;
  const detail = isBare ? undefined : `${label}(${parameters.join(', ')})`;
  return {
    label,
    kind: Kind.Function,
    detail,
    summary,
    snippet: (isBare ? label : callSnippet(label, required)) + ending,
  };
}

const callSnippet = (name: string, parameters: readonly string[]): string =>
  `${name}(${parameters.map((each, index) => `\${${index + 1}:${each}}`).join(', ')})`;

const keywords = (snippets: Snippets): Offer[] =>
  Object.entries(snippets).map(([label, snippet]) => ({
    label,
    kind: Kind.Keyword,
    summary: KEYWORD_SUMMARIES.get(label.split(' ')[0]),
    snippet,
  }));

const plainKeywords = (...labels: string[]): Offer[] =>
  labels.map((label) => ({ label, kind: Kind.Keyword, summary: KEYWORD_SUMMARIES.get(label) }));
