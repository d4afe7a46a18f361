import type { NameMeaning, NamedNode } from '@afterimage/language/analysis';
import { type SemanticTokens, SemanticTokensBuilder } from 'vscode-languageserver';
import { occurrencesIn, type TextInProgram } from './analyzed.js';

const TYPES = [
  'variable',
  'property',
  'parameter',
  'function',
  'struct',
  'class',
  'interface',
  'enumMember',
  'event',
  'enum',
] as const;
const MODIFIERS = ['declaration', 'readonly', 'static', 'defaultLibrary'] as const;

export const SEMANTIC_LEGEND = { tokenTypes: [...TYPES], tokenModifiers: [...MODIFIERS] };

type TokenStyle = [(typeof TYPES)[number], ...(typeof MODIFIERS)[number][]];

/** Colours names by what they mean. The TextMate grammar does the rest. */
export function semanticTokens(text: TextInProgram): SemanticTokens {
  const builder = new SemanticTokensBuilder();
  for (const { start, end, meaning, isDeclaration } of occurrencesIn(text)) {
    const style = styleOf(meaning);
    if (!style) continue;
    const [type, ...modifiers] = style;
    if (isDeclaration) modifiers.push('declaration');
    const { line, character } = text.document.positionAt(start);
    const bits = modifiers.reduce((sum, each) => sum | (1 << MODIFIERS.indexOf(each)), 0);
    builder.push(line, character, end - start, TYPES.indexOf(type), bits);
  }
  return { data: builder.build().data };
}

function styleOf(meaning: NameMeaning): TokenStyle | undefined {
  if (meaning.kind === 'declared') return declaredStyle(meaning.declaration);
  if (meaning.kind === 'builtin') return ['function', 'defaultLibrary'];
  return meaning.kind === 'unknown' ? undefined : ['enumMember', 'defaultLibrary'];
}

/** Shared cells are properties, and `static` if they outlive a crash. */
function declaredStyle(node: NamedNode): TokenStyle {
  switch (node.$type) {
    case 'Variable':
      return node.$container.$type === 'Cells' && node.$container.storage !== 'volatile'
        ? ['property', 'static']
        : ['property'];
    case 'Constant':
    case 'Binder':
      return ['variable', 'readonly'];
    case 'LocalVariable':
      return ['variable'];
    case 'Parameter':
      return ['parameter'];
    case 'Proc':
    case 'Def':
    case 'Operation':
      return ['function'];
    case 'Struct':
    case 'Packed':
      return ['struct'];
    case 'BitField':
      return ['property', 'readonly'];
    case 'Enum':
      return ['enum'];
    case 'Enumerator':
      return ['enumMember'];
    case 'Thread':
      return ['class'];
    case 'Spec':
      return ['interface'];
    default:
      return ['event'];
  }
}
