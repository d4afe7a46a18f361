import type { Span } from '@afterimage/core';
import { readable } from '../ir/tokens.js';
import type { Image } from '../link/image.js';
import type { AddressSpace } from '../memory/address-space.js';
import { type Block, POISON } from '../memory/block.js';
import { addressOf, FUNCTION_SPACING, Segment } from '../memory/segments.js';
import type { PointInCode } from '../run/call-stacks.js';
import { demangled } from './demangle.js';
import type { Locations } from './locations.js';
import { describePointer, type NamedValue } from './pointers.js';
import {
  bitSizeOf,
  elementLeaves,
  isRecord,
  isReference,
  type Leaf,
  leavesIn,
  plain,
  pointeeOf,
  type SourceType,
  type WordField,
} from './source-types.js';

/** Something in a block that the source has a name and a type for. */
interface NamedObject {
  offset: number;
  type: SourceType;
  name: string;
  /** `name` is a pointer to it. */
  isIndirect: boolean;
  span?: Span;
}

const MAX_SIGHTINGS = 8;

/** Names memory as the program does. Heap objects are called after the pointers through which the code has reached them. */
export class Names {
  /** For each block and offset, the places where the code had a pointer to it. */
  private readonly sightings = new Map<Block, Map<number, PointInCode[]>>();
  private readonly descriptions = new Map<PointInCode, NamedValue | undefined>();
  private readonly objects = new Map<Block, NamedObject[]>();
  private readonly titles = new Map<Block, Map<number, string>>();
  private readonly uses = new Map<string, number>();

  constructor(
    private readonly space: AddressSpace,
    private readonly image: Image,
    private readonly locations: Locations,
  ) {}

  /** The code has paused at `point`, whose base register holds this pointer. */
  sight(point: PointInCode, low: number, high: number): void {
    const pointee = this.space.pointee(addressOf(low, high));
    if (pointee === undefined || pointee.block.debug !== undefined || pointee.offset >= pointee.block.size) return;
    const { block, offset } = pointee;
    if (!this.sightings.has(block)) this.sightings.set(block, new Map());
    const points = this.sightings.get(block)!.get(offset) ?? [];
    if (points.length === MAX_SIGHTINGS || points.includes(point) || this.describe(point) === undefined) return;
    this.sightings.get(block)!.set(offset, [...points, point]);
    this.objects.delete(block);
  }

  /** The fields of the word at `offset`, which may start before its block. */
  fieldsAt(block: Block, offset: number): { fields: WordField[]; span?: Span } {
    const [from, to] = [Math.max(0, offset), Math.min(offset + 8, block.size)];
    const fields: WordField[] = [];
    let span: Span | undefined;
    for (let at = from; at < to;) {
      const object = this.objectAt(block, at);
      const leaves = object ? this.leavesOf(block, object, at, to) : [];
      span ??= object?.span;
      for (const { type, ...leaf } of leaves) {
        const start = leaf.bit + 8 * (object!.offset - offset);
        const [bit, end] = [Math.max(0, start), Math.min(64, start + leaf.bits)];
        const isPart = end - bit < leaf.bits && type !== undefined;
        const part = `${leaf.name} (bytes ${(bit - start) / 8}..${(end - start) / 8 - 1})`;
        fields.push(isPart ? { name: part, bit, bits: end - bit, shown: 'unsigned' } : { ...leaf, bit });
      }
      at =
        leaves.length === 0 ? to : Math.max(at + 1, offset + Math.ceil((fields.at(-1)!.bit + fields.at(-1)!.bits) / 8));
    }
    const whole: WordField = {
      name: this.rawName(block, from),
      bit: 8 * (from - offset),
      bits: 8 * Math.max(1, to - from),
      shown: 'signed',
    };
    const object = this.objectAt(block, from);
    const isPadding = object !== undefined && 8 * (from - object.offset) < bitSizeOf(object.type);
    return { fields: fields.length > 0 || isPadding ? fields : [whole], span };
  }

  /** A 64-bit value as a pointer, if it is one. */
  pointerText(low: number, high: number): string | undefined {
    if (low === high && low === Math.imul(POISON, 0x01010101)) return 'uninitialised';
    const code = (high & ~31) === Segment.Code ? this.image.functions[low / FUNCTION_SPACING - 1] : undefined;
    if (code) return code.module.subprogram(code)?.text('name') ?? code.name;
    const pointee = this.space.pointee(addressOf(low, high));
    if (pointee === undefined || pointee.offset > pointee.block.size) return undefined;
    const { block, offset } = pointee;
    const object = this.objectAt(block, offset);
    if (object?.offset === offset)
      return object.isIndirect ? this.titleOf(block, object) : `&${this.titleOf(block, object)}`;
    const [leaf] = object ? this.leavesOf(block, object, offset, offset + 1) : [];
    return `&${leaf?.name ?? this.rawName(block, offset)}`;
  }

  private leavesOf(block: Block, object: NamedObject, from: number, to: number): Leaf[] {
    const { type, isIndirect, offset } = object;
    const [start, end, title] = [8 * (from - offset), 8 * (to - offset), this.titleOf(block, object)];
    const isSingle = isRecord(type) || block.size - offset <= bitSizeOf(type) / 8;
    const own = !isIndirect || isSingle ? leavesIn(type, start, end) : [];
    const named = (path: string): string =>
      !isIndirect
        ? title + path
        : path[0] === '.'
          ? `${title}->${path.slice(1)}`
          : path
            ? `(*${title})${path}`
            : `*${title}`;
    if (own.length > 0 || start < (isSingle ? bitSizeOf(type) : 0))
      return own.map((leaf) => ({ ...leaf, name: named(leaf.name) }));
    return elementLeaves(type, [0], start, end).map((leaf) => ({ ...leaf, name: title + leaf.name }));
  }

  /** The outermost object that holds an offset, or else the last one before it. */
  private objectAt(block: Block, offset: number): NamedObject | undefined {
    if (!this.objects.has(block)) this.objects.set(block, this.objectsIn(block));
    return this.objects.get(block)!.findLast((each) => each.offset <= offset);
  }

  private objectsIn(block: Block): NamedObject[] {
    const variable = block.debug?.();
    const name = variable?.text('name');
    if (name !== undefined) return [{ offset: 0, type: variable!.node('type'), name, isIndirect: false }];
    const objects: NamedObject[] = [];
    for (const [offset, points] of [...(this.sightings.get(block) ?? [])].sort(([a], [b]) => a - b)) {
      const [object] = points.map((point) => this.objectSeenAt(point, offset)).sort((a, b) => worthOf(b) - worthOf(a));
      const last = objects.at(-1);
      const isInside =
        last && leavesIn(last.type, 8 * (offset - last.offset), 8 * (offset - last.offset) + 1).length > 0;
      const isElement =
        last &&
        (last.name === object.name || bitSizeOf(last.type) >= bitSizeOf(object.type)) &&
        (block.kind === 'heap' || !isRecord(object.type));
      if (block.objectStarts?.has(offset) || (!isInside && !isElement)) objects.push(object);
    }
    return objects;
  }

  private objectSeenAt(point: PointInCode, offset: number): NamedObject {
    const { name, type } = this.describe(point)!;
    const pointee = pointeeOf(type);
    const span = this.locations.spansOf(point.routine.entity.module, point.instruction.location).at(-1);
    const ofType = (plain(pointee)?.text('name') ?? pointee?.text('name'))?.replace(/<.*/, '') ?? 'object';
    const isOwn = name !== undefined && name !== 'this' && span !== undefined;
    return {
      offset,
      type: pointee,
      name: isOwn ? name : ofType,
      isIndirect: !isOwn || !isReference(type),
      span: isOwn ? span : undefined,
    };
  }

  /** Objects that would have the same name are numbered. */
  private titleOf(block: Block, { name, offset }: NamedObject): string {
    if (!this.titles.has(block)) this.titles.set(block, new Map());
    const titles = this.titles.get(block)!;
    if (!titles.has(offset)) {
      // What lasts for one run only is the same thing to a reader in the next.
      const key = `${name} ${block.run}`;
      const count = (this.uses.get(key) ?? 0) + 1;
      this.uses.set(key, count);
      titles.set(offset, count === 1 ? name : `${name}#${count}`);
    }
    return titles.get(offset)!;
  }

  /** Call after a change of layout. */
  forgetPlaces(): void {
    this.objects.clear();
  }

  private rawName(block: Block, offset: number): string {
    const name = block.name === undefined ? RAW_NAMES[block.kind] : demangled(block.name).replace(/ \(.*/, '');
    return `${this.titleOf(block, { name, offset: -1, type: undefined, isIndirect: false })}[${offset}]`;
  }

  private describe(point: PointInCode): NamedValue | undefined {
    if (!this.descriptions.has(point)) {
      const { base, routine } = point;
      const { body, entity } = routine;
      const value =
        body.subprogram === undefined ? undefined : readable(() => describePointer(base!, body, entity, this.image));
      this.descriptions.set(point, bitSizeOf(pointeeOf(value?.type)) > 0 ? value : undefined);
    }
    return this.descriptions.get(point);
  }
}

const RAW_NAMES = { global: 'global', stack: 'stack', heap: 'block', region: 'library', file: 'file' };

/** The larger type knows more, and a variable of the user's is a better name than a type's. */
const worthOf = ({ type, span }: NamedObject): number => 2 * bitSizeOf(type) + +(span !== undefined);
