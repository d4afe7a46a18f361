/** A line `// afterimage: NAME = VALUE`, with the offsets of its parts. */
export interface OptionLine {
  name: string;
  nameStart: number;
  /** Missing if there is no `=`. */
  value?: string;
  valueStart: number;
}

/** Comments, and what can hide one. A quote between digits is a separator. */
const COMMENT_OR_LITERAL =
  /\/\/[^\r\n]*|\/\*[^]*?(?:\*\/|$)|R"([^\s()\\]{0,16})\([^]*?(?:\)\1"|$)|"(?:[^"\\\r\n]|\\[^])*"?|(?<!\d)'(?:[^'\\\r\n]|\\.)*'?/g;
const OPTION_LINE = /^(\/\/\s*afterimage:\s*)([^\s=]*)(?:(\s*=\s*)(.*))?/;

/** These speak of findings, not of options. */
const OTHER_DIRECTIVES = ['ignore', 'expect'];

export function optionLines(text: string): OptionLine[] {
  if (!text.includes('afterimage:')) return [];
  return [...text.matchAll(COMMENT_OR_LITERAL)].flatMap(({ 0: comment, index }) => {
    const [, opening, name, equals, value] = OPTION_LINE.exec(comment) ?? [];
    if (opening === undefined || OTHER_DIRECTIVES.includes(name)) return [];
    const nameStart = index + opening.length;
    return [{ name, nameStart, value: value?.trimEnd(), valueStart: nameStart + name.length + (equals?.length ?? 0) }];
  });
}

/** Whether a C or C++ file asks to be checked when its folder is, or when an editor opens it. */
export const optsIn = (text: string): boolean =>
  /^[ \t]*#[ \t]*include[ \t]*[<"]afterimage\.h[>"]|\/\/[ \t]*afterimage:/m.test(text);
