import { like, NAME, NO_TYPES, PLACE, type SyntaxHint, TYPE } from './patterns.js';

const TYPE_NAME = String.raw`\p{Lu}\w*`;
const LIST = 'Initial values are one flat list, with a value for each cell in order';
const PACKED = "'packed struct Link { marked: 1, node: 15 }'";
const ENUM = "'enum Phase { idle, copying = 4, done }'";

/** Structs, packed structs and enums: how they are declared, and how their values are written. */
export const typeHints = (): SyntaxHint[] => [...variableHints(), ...definitionHints(), ...valueHints()];

function variableHints(): SyntaxHint[] {
  const typeLast: Omit<SyntaxHint, 'pattern'> = {
    say: (_, written) => `The type comes after the name and the size: write '${written}'.`,
    write: ({ name, size, type }) => `${name}${size ? `[${size}]` : ''}${/^\p{Lu}/u.test(type) ? `: ${type}` : ''}`,
  };
  const SIZE = String.raw`\[(?<size>[^[\];]+)\]`;
  const TYPE_FIRST = String.raw`(?<at>(?:(?:struct|enum)\s )?(?<type>${TYPE_NAME})[^\S\r\n]+(?!\p{Lu})(?<name>${NAME})(?:${SIZE})?) [;,=}]`;
  return [
    {
      level: 'file',
      pattern: like`^(?<at>(?:(?:struct|enum)\s )?(?<type>${TYPE_NAME})\s (?<name>${NAME}(?:\[[^\]]*\])?)) [;,]`,
      say: ({ name, type }) => `The struct comes after the name, as in 'persistent ${name}: ${type};'.`,
    },
    { ...typeLast, level: 'file', pattern: like`(?:^(?:persistent|volatile|ghost)\s|,) ${TYPE_FIRST}` },
    { ...typeLast, level: 'members', pattern: like`(?:^|^state\s|,) ${TYPE_FIRST}` },
    { ...typeLast, pattern: like`(?<!let\s+)(?<at>\b(?<name>${NAME}) : (?<type>${NAME})${SIZE})`, expected: /[;}]/ },
    { ...typeLast, pattern: like`(?<at>\b(?<name>${NAME}) : \[ (?<type>${NAME}) ; (?<size>[^[\];]+)\])` },
    { ...typeLast, level: 'file', pattern: like`(?<at>\b(?<type>${TYPE_NAME})${SIZE}[^\S\r\n]+(?<name>${NAME}))` },
    {
      level: 'block',
      pattern: like`^let\s (?:ref\s )?${NAME} (?<at>: ${TYPE_NAME})`,
      say: "A local has no type: it is one integer. For a shared struct, write 'let ref n := pool[i];'.",
    },
    {
      level: 'block',
      pattern: like`^(?<at>(?:(?:struct|enum)\s )?${TYPE_NAME})[^\S\r\n]+(?:\* )?${NAME} [;=[]`,
      say: "A local is declared with 'let', and is one integer. For a shared struct, write 'let ref n := pool[i];'.",
    },
    {
      pattern: like`= (?<at>\[ (?<value>[^[\];]+?) ; [^[\];]+\])`,
      say: 'One value fills a whole array.',
      write: ({ value }) => value,
    },
    {
      pattern: like`= (?<at>[[{] [[{][^;:.=]*[\]}]) ;`,
      say: `${LIST}.`,
      write: ({ at }) => `[${at.replace(/[[\]{}]/g, '').trim()}]`,
    },
    {
      level: 'file',
      pattern: like`= (?<at>(?:[[{] )?(?:${TYPE_NAME} )?\{ (?:${NAME} :|\.${NAME})[^;]*)`,
      say: `${LIST} and no names: '[1, -1]'. A packed struct is built as 'Link(0, 1)'.`,
    },
  ];
}

function definitionHints(): SyntaxHint[] {
  return [
    {
      expected: /name/,
      level: 'members',
      pattern: like`${NAME} : (?<at>\d+)`,
      say: `Only a packed struct has bit fields: write ${PACKED}. A default value follows '='.`,
    },
    {
      level: 'members',
      expected: /'}'/,
      pattern: like`${TYPE}${NAME} : \d+`,
      say: `Bit fields have no types, and make a packed struct: write ${PACKED}.`,
    },
    { level: 'members', expected: /':'/, pattern: like`(?<at>${TYPE})${NAME}`, say: NO_TYPES, write: () => '' },
    {
      pattern: like`^(?<at>(?:line\s packed|packed\s line)\s )struct`,
      say: 'A packed struct is one cell, and needs no line.',
      write: () => 'packed ',
    },
    { pattern: like`^(?<at>packed)\s (?!struct\b)${NAME} \{`, say: `Write ${PACKED}.`, write: () => 'packed struct' },
    {
      pattern: like`^struct\s (?<at>__attribute__ \(\([^;{}]*\)\))`,
      say: `There are no attributes. For bit fields, write ${PACKED}.`,
    },
    { pattern: like`^(?<at>enum\s class)\s ${NAME}`, say: `Write ${ENUM}.`, write: () => 'enum' },
  ];
}

function valueHints(): SyntaxHint[] {
  const cast: Omit<SyntaxHint, 'pattern'> = {
    say: (_, written) => `There are no casts. A field of an integer is taken as '${written}.field'.`,
    write: ({ type, value }) => `${type}(${value})`,
  };
  return [
    { pattern: like`${TYPE_NAME}(?<at>::new) \(`, say: "A packed struct is built as 'Link(0, n)'.", write: () => '' },
    {
      pattern: like`${TYPE_NAME}(?<at>::)\p{L}`,
      say: "A member of an enum is written 'Phase.idle'.",
      write: () => '.',
    },
    {
      level: 'block',
      pattern: like`(?:[=,(]|^return) (?<at>(?:${TYPE_NAME}|\( (?:struct\s )?${TYPE_NAME} \)) \{[^;{}]*\}|${TYPE_NAME}\( ${NAME} [:=](?!=)[^;)]*\))`,
      say: "A packed struct is built from its fields in order, as 'Link(0, n)'. The fields of any other are assigned one by one.",
    },
    { ...cast, pattern: like`(?<at>\( (?<value>${PLACE})\s as\s (?<type>${TYPE_NAME}) \))\.` },
    { ...cast, pattern: like`(?<at>\( \( (?<type>${TYPE_NAME}) \) (?<value>${PLACE}) \))\.` },
    {
      level: 'block',
      pattern: like`\s(?<at>as\s ${NAME})`,
      say: 'There are no casts: every value is a 32-bit integer.',
      write: () => '',
    },
  ];
}
