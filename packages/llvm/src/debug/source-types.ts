/** The program's own types, from its debug information. */
import type { MetadataNode } from '../ir/metadata.js';

export type SourceType = MetadataNode | undefined;

/** Some bits of a word that the source has a name for. */
export interface WordField {
  name: string;
  bit: number;
  bits: number;
  shown: 'signed' | 'unsigned' | 'pointer' | 'float' | 'text';
  /** Of an enumeration. */
  members?: { name: string; value: number }[];
}

const MAX_DEPTH = 32;
const POINTERS = /^DW_TAG_(?:pointer|reference|rvalue_reference)_type$/;
const ALIASES = /^DW_TAG_(?:typedef|(?:const|volatile|restrict|atomic)_type)$/;
const CHARACTER = /^DW_ATE_signed_char$/;

const tagOf = (type: SourceType): string => type?.word('tag') ?? '';

/** Without typedefs and qualifiers. */
export function plain(type: SourceType): SourceType {
  for (let depth = 0; depth < MAX_DEPTH && ALIASES.test(tagOf(type)); depth++) type = type!.node('baseType');
  return type;
}

export const isPointer = (type: SourceType): boolean => POINTERS.test(tagOf(plain(type)));
export const isReference = (type: SourceType): boolean => /reference/.test(tagOf(plain(type)));
export const isRecord = (type: SourceType): boolean =>
  /^DW_TAG_(?:structure|class|union)_type$/.test(tagOf(plain(type)));
export const pointeeOf = (type: SourceType): SourceType =>
  isPointer(type) ? plain(type)!.node('baseType') : undefined;
export const bitSizeOf = (type: SourceType): number => plain(type)?.number('size') || (isPointer(type) ? 64 : 0);

function encodingOf(type: SourceType): string {
  const own = plain(type);
  return (tagOf(own) === 'DW_TAG_enumeration_type' ? plain(own!.node('baseType')) : own)?.word('encoding') ?? '';
}

export const isInteger = (type: SourceType): boolean => /signed|boolean|UTF/.test(encodingOf(type));
export const isUnsigned = (type: SourceType): boolean => /unsigned|boolean|UTF/.test(encodingOf(type));

/** A scalar within a type, or a stretch of an array of `char`. `name` is its path, such as `.keys[3]`. */
export type Leaf = WordField & { type: SourceType };

/** The leaves that overlap the bits `from..to` of a type, in order. Of a union, they are those of one member. */
export function leavesIn(type: SourceType, from: number, to: number, depth = 0): Leaf[] {
  const own = plain(type);
  if (own === undefined || depth > MAX_DEPTH || to <= 0) return [];
  if (tagOf(own) === 'DW_TAG_array_type') {
    const counts = own.list('elements').map((range) => Math.max(0, range?.number('count') ?? 0));
    return elementLeaves(own.node('baseType'), counts, from, to, depth + 1);
  }
  if (isRecord(own)) return memberLeaves(own, from, to, depth + 1);
  const bits = bitSizeOf(own);
  return from < bits ? [{ name: '', bit: 0, bits, type, ...presentationOf(own) }] : [];
}

/** A count of 0 is that of an array of unknown length. */
export function elementLeaves(element: SourceType, counts: number[], from: number, to: number, depth = 0): Leaf[] {
  if (counts.length === 0) return leavesIn(element, from, to, depth);
  const stride = counts.slice(1).reduce((size, count) => size * count, bitSizeOf(element));
  if (stride === 0) return [];
  const [first, end] = [
    Math.max(0, Math.floor(from / stride)),
    Math.min(counts[0] || Infinity, Math.ceil(to / stride)),
  ];
  if (stride === 8 && end > first + 1 && CHARACTER.test(encodingOf(element)))
    return [{ name: `[${first}..${end - 1}]`, bit: 8 * first, bits: 8 * (end - first), shown: 'text', type: element }];
  return Array.from({ length: Math.max(0, end - first) }, (_, index) => first + index).flatMap((index) =>
    within(
      `[${index}]`,
      index * stride,
      elementLeaves(element, counts.slice(1), from - index * stride, to - index * stride, depth),
    ),
  );
}

function memberLeaves(record: MetadataNode, from: number, to: number, depth: number): Leaf[] {
  let members = record
    .list('elements')
    .filter((each): each is MetadataNode => /^DW_TAG_(?:member|inheritance)$/.test(tagOf(each)))
    .filter((member) => !member.flags.includes('DIFlagStaticMember'));
  if (tagOf(record) === 'DW_TAG_union_type') members = bestOfUnion(members, to).slice(0, 1);
  return members.flatMap((member) => {
    const [offset, type, own = ''] = [member.number('offset'), member.node('baseType'), member.text('name')];
    // The only member of a library's wrapper, such as `std::atomic`, says nothing.
    const name =
      own === '' || (members.length === 1 && /^_[_A-Z]/.test(own)) ? '' : `.${own.replace(/^_vptr\$.*/, 'vptr')}`;
    if (!member.flags.includes('DIFlagBitField'))
      return within(name, offset, leavesIn(type, from - offset, to - offset, depth));
    const bits = member.number('size');
    return offset < to && offset + bits > from ? [{ name, bit: offset, bits, type, ...presentationOf(type) }] : [];
  });
}

/** The largest first, but an array of bytes, which is mostly padding, after a struct that reaches as far as `to`. */
function bestOfUnion(members: MetadataNode[], to: number): MetadataNode[] {
  const sizeOf = (member: MetadataNode): number => bitSizeOf(member.node('baseType'));
  const isBytes = (member: MetadataNode): boolean => {
    const type = plain(member.node('baseType'));
    return tagOf(type) === 'DW_TAG_array_type' && bitSizeOf(type!.node('baseType')) === 8;
  };
  const bySize = members.toSorted((a, b) => sizeOf(b) - sizeOf(a));
  const isRecordThere = (member: MetadataNode): boolean => isRecord(member.node('baseType')) && sizeOf(member) >= to;
  return bySize.length > 0 && isBytes(bySize[0]) ? [...bySize.filter(isRecordThere), ...bySize] : bySize;
}

const within = (name: string, offset: number, leaves: Leaf[]): Leaf[] =>
  leaves.map((leaf) => ({ ...leaf, name: name + leaf.name, bit: leaf.bit + offset }));

function presentationOf(type: SourceType): Pick<WordField, 'shown' | 'members'> {
  if (isPointer(type)) return { shown: 'pointer' };
  const shown = encodingOf(type) === 'DW_ATE_float' ? 'float' : isUnsigned(type) ? 'unsigned' : 'signed';
  if (tagOf(plain(type)) !== 'DW_TAG_enumeration_type') return { shown };
  return {
    shown,
    members: plain(type)!
      .list('elements')
      .map((each) => ({ name: each?.text('name') ?? '', value: each?.number('value') ?? 0 })),
  };
}
