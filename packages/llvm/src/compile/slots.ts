/**
 * In generated code a value is a list of slots, each a JavaScript variable or literal. An integer has one for each 32 bits,
 * lowest first and 0 above its width; a float has one; an aggregate has those of its members.
 */
import { IrError } from '../ir/tokens.js';
import { type IrType, memberCountOf, memberOf, storeSizeOf } from '../ir/types.js';
import { requireKnownFloat } from './floats.js';

export const MAX_SLOTS = 1024;

export type Slots = readonly string[];
export type ScalarType = IrType & { kind: 'integer' | 'float' };

export interface Scalar {
  type: ScalarType;
  /** In bytes. */
  offset: number;
}

export const slotCountOfScalar = ({ kind, bits }: ScalarType): number => (kind === 'float' ? 1 : Math.ceil(bits / 32));

export function scalarsOf(type: IrType): Scalar[] {
  if (type.kind === 'float') requireKnownFloat(type.bits);
  if (type.kind === 'integer' || type.kind === 'float') return [{ type, offset: 0 }];
  if (storeSizeOf(type) > MAX_SLOTS || memberCountOf(type) > MAX_SLOTS) throw new IrError('a very large value');
  return Array.from({ length: memberCountOf(type) }, (_, index) => memberOf(type, index)).flatMap((member) =>
    scalarsOf(member.type).map((scalar) => ({ type: scalar.type, offset: member.offset + scalar.offset })),
  );
}

/** For each slot, whether it holds a float. */
export function shapeOf(type: IrType): boolean[] {
  if (type.kind === 'integer' && type.bits <= 64) return type.bits <= 32 ? [false] : [false, false];
  return scalarsOf(type).flatMap((each) =>
    new Array<boolean>(slotCountOfScalar(each.type)).fill(each.type.kind === 'float'),
  );
}

/** Splits a value into its scalars. */
export function split(type: IrType, slots: Slots): (Scalar & { slots: Slots })[] {
  let end = 0;
  return scalarsOf(type).map((scalar) => ({
    ...scalar,
    slots: slots.slice(end, (end += slotCountOfScalar(scalar.type))),
  }));
}

/** Where a member's slots start. */
export function slotIndexOf(type: IrType, indices: readonly number[]): number {
  if (indices.length === 0) return 0;
  if (indices[0] >= memberCountOf(type)) throw new IrError('a member that does not exist');
  let index = 0;
  for (let member = 0; member < indices[0]; member++) index += shapeOf(memberOf(type, member).type).length;
  return index + slotIndexOf(memberOf(type, indices[0]).type, indices.slice(1));
}

export const literal = (value: number): string => (value < 0 || Object.is(value, -0) ? `(-${-value})` : `${value}`);

export const assign = (targets: Slots, values: Slots): string =>
  targets.map((target, index) => `${target}=${values[index] ?? 0};`).join('');

/** Cuts the slots of an integer to its width. */
export function wrapped(bits: number, slots: Slots): string[] {
  const top = Math.ceil(bits / 32) - 1;
  const cut = (slot: string): string => (bits % 32 === 0 ? slot : `(${slot})&${2 ** (bits % 32) - 1}`);
  return Array.from({ length: top + 1 }, (_, index) =>
    index === top ? cut(slots[index] ?? '0') : (slots[index] ?? '0'),
  );
}

/** The slots of an integer, with its sign carried into so many of them. */
export function signExtended(bits: number, slots: Slots, count = slots.length): string[] {
  const spare = 32 * slots.length - bits;
  const top = spare === 0 ? slots.at(-1)! : `(${slots.at(-1)}<<${spare}>>${spare})`;
  return Array.from({ length: count }, (_, index) =>
    index < slots.length - 1 ? slots[index] : index === slots.length - 1 ? top : `(${top}>>31)`,
  );
}

/** Code that takes a result from where functions and steps leave it. */
export function takeResult(type: IrType, targets: Slots): string {
  let index = 0;
  const values = scalarsOf(type).flatMap(({ type: scalar }) =>
    scalar.kind === 'float'
      ? [`D[${index++}]`]
      : wrapped(
          scalar.bits,
          Array.from({ length: slotCountOfScalar(scalar) }, () => `R[${index++}]`),
        ),
  );
  return assign(targets, values);
}

const isPacked = (type: IrType): boolean =>
  type.kind === 'vector' && type.element.kind === 'integer' && type.element.bits === 1;

/** Code that puts the bytes of a value in `transit`. */
export function encode(type: IrType, slots: Slots): string {
  const parts = isPacked(type)
    ? slots.map((slot, lane) => `B[${lane >> 3}]|=${slot}<<${lane & 7};`)
    : split(type, slots).flatMap(({ type: scalar, offset, slots: own }) =>
        scalar.kind === 'float'
          ? `h.encode(${offset},${scalar.bits},${own[0]});`
          : own.map((slot, index) => `V.setInt32(${offset + 4 * index},${slot},true);`),
      );
  return `B.fill(0,0,${storeSizeOf(type)});${parts.join('')}`;
}

/** Code that takes them from there. */
export function decode(type: IrType, targets: Slots): string {
  if (isPacked(type))
    return assign(
      targets,
      targets.map((_, lane) => `B[${lane >> 3}]>>${lane & 7}&1`),
    );
  const values = split(type, targets).flatMap(({ type: scalar, offset, slots }) =>
    scalar.kind === 'float'
      ? [`h.decode(${offset},${scalar.bits})`]
      : wrapped(
          scalar.bits,
          slots.map((_, index) => `V.getInt32(${offset + 4 * index},true)`),
        ),
  );
  return assign(targets, values);
}
