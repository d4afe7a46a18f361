/** What an editor tells about the main file of a model's sources. */
import { type Finding, LineIndex, MAIN_FILE, type Sources, type Span } from '@afterimage/core';
import { PRIMITIVES } from './compile/primitives.js';
import { BASES, CHOSEN } from './library/built-ins.js';
import { type CatDeclaration, type LinkedNames, linkNames } from './names.js';
import { type CatParser, modelReader, type ModelText, modelTexts, parseTexts } from './read.js';
import { scan } from './syntax/tokens.js';
import { CatError, type Extent, MODEL_FILE } from './syntax/tree.js';

export interface CatName {
  /** Of the name, or of the path of an `include`. */
  span: Span;
  /** The text of its definition. */
  code?: string;
  /** What a built-in name means, or the comment above the definition. Code stands in backticks. */
  about?: string;
  /** The file of the library that defines it. */
  library?: string;
  definition?: Span;
}

const MOST_LINES = 12;

/** The first error; or else a warning for each unknown name, which no check needs so far. */
export function modelFindings(sources: Sources, parse: CatParser): Finding[] {
  const read = modelReader(parse)(sources, MAIN_FILE, { events: 'c', variants: [], shown: [] });
  if ('errors' in read) return read.errors;
  const texts = modelTexts(sources, MAIN_FILE);
  const lines = new LineIndex(sources[MAIN_FILE].text);
  return linkNames({ files: parseTexts(texts, parse) })
    .uses.filter(
      ({ use, declaration, isTried }) =>
        use.at.file === MODEL_FILE && !declaration && !isTried && !aboutBuiltIn(use.name),
    )
    .map(({ use: { name, at } }) => ({
      code: 'suspicious',
      severity: 'warning',
      span: lines.span(at.start, at.end),
      message: `There is no '${name}'. That will be an error once a check needs it.`,
    }));
}

export function catNameAt(sources: Sources, offset: number, parse: CatParser): CatName | undefined {
  const texts = modelTexts(sources, MAIN_FILE);
  const spanOf = ({ file, start, end }: Pick<Extent, 'file' | 'start' | 'end'>): Span =>
    new LineIndex(texts[file].text, texts[file].source).span(start, end);
  const homeOf = (at: Pick<Extent, 'file' | 'start' | 'end'>): Pick<CatName, 'library' | 'definition'> =>
    texts[at.file].source === undefined ? { library: texts[at.file].name } : { definition: spanOf(at) };

  const token = scan(texts[MODEL_FILE].text).findLast(
    ({ start, text }) => start <= offset && offset <= start + text.length && /^[\w"]/.test(text),
  );
  if (token === undefined) return undefined;
  const span = spanOf({ file: MODEL_FILE, start: token.start, end: token.start + token.text.length });
  const included = texts[MODEL_FILE].includes.find(([path]) => `"${path}"` === token.text)?.[1];
  if (typeof included === 'number') return { span, ...homeOf({ file: included, start: 0, end: 0 }) };
  if (token.kind !== 'NAME') return undefined;

  const isHere = ({ file, start }: Extent): boolean => file === MODEL_FILE && start === token.start;
  const names = linkedIfValid(texts, parse);
  const declaration =
    names?.uses.find(({ use }) => isHere(use.at))?.declaration ??
    names?.declarations.find(({ binder }) => isHere(binder.at));
  if (declaration) return { span, ...described(declaration, texts), ...homeOf(declaration.binder.at) };
  return { span, about: aboutBuiltIn(token.text) };
}

function linkedIfValid(texts: readonly ModelText[], parse: CatParser): LinkedNames | undefined {
  try {
    return linkNames({ files: parseTexts(texts, parse) });
  } catch (thrown) {
    if (thrown instanceof CatError || thrown instanceof RangeError) return undefined;
    throw thrown;
  }
}

function aboutBuiltIn(name: string): string | undefined {
  const base = BASES.get(name);
  return base ? `A ${base.sort}. ${base.about}` : (CHOSEN.get(name) ?? PRIMITIVES.get(name)?.about);
}

function described({ binder, owner }: CatDeclaration, texts: readonly ModelText[]): Pick<CatName, 'code' | 'about'> {
  const isParameter = owner.$type === 'Pattern' || owner.$type === 'Fun' || owner.$type === 'Case';
  if (isParameter) return { code: binder.name, about: 'A parameter.' };
  const { text } = texts[owner.at.file];
  const lines = `${owner.$type === 'Binding' ? 'let ' : ''}${text.slice(owner.at.start, owner.at.end)}`.split(
    /\r\n?|\n/,
  );
  const code = [...lines.slice(0, MOST_LINES), ...(lines.length > MOST_LINES ? ['...'] : [])].join('\n');
  const above = owner.at.line > 1 ? new LineIndex(text).lineText(owner.at.line - 1) : '';
  const [, block, line] = /^\s*(?:\(\*(.*)\*\)\s*|(?:\/\/|#)(.*))$/.exec(above) ?? [];
  const comment = (block ?? line)?.trim();
  return { code: code.replace('= chosen-co', '= ...'), about: comment };
}
