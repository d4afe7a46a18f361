import { IrError } from './tokens.js';

/** All pointers are one type, which acts as a 64-bit integer. */
export type IrType =
  | IntegerType
  | { kind: 'float'; bits: number }
  | { kind: 'array' | 'vector'; count: number; element: IrType }
  | StructType
  /** `fixed` counts the parameters before `...`, if there is one. */
  | { kind: 'function'; result: IrType; fixed?: number }
  | { kind: 'void' };

export interface IntegerType {
  kind: 'integer';
  bits: number;
  /** Only where it is not the usual one: LLVM 18 changed that of `i128`. */
  align?: number;
}

/** Fields are read on demand, since a struct may mention itself behind a pointer. */
export interface StructType {
  kind: 'struct';
  name?: string;
  body(): { fields: IrType[]; packed: boolean };
  layout?: StructLayout | 'pending';
}

interface StructLayout {
  fields: IrType[];
  offsets: number[];
  size: number;
  align: number;
}

export const integerType = (bits: number): IntegerType => ({ kind: 'integer', bits });
export const structType = (fields: IrType[]): StructType => ({
  kind: 'struct',
  body: () => ({ fields, packed: false }),
});

export const [I1, I8, I32, I64, POINTER] = [1, 8, 32, 64, 64].map(integerType);
export const VOID: IrType = { kind: 'void' };

export const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;
const powerOfTwoFrom = (value: number): number => 2 ** Math.ceil(Math.log2(Math.max(1, value)));

/** How many bytes a load or a store touches. */
export function storeSizeOf(type: IrType): number {
  if (type.kind === 'integer' || type.kind === 'float') return Math.ceil(type.bits / 8);
  if (type.kind === 'vector') return Math.ceil((type.count * bitsOf(type.element)) / 8);
  if (type.kind === 'array') return type.count * sizeOf(type.element);
  return type.kind === 'struct' ? structLayoutOf(type).size : 0;
}

/** The distance between the elements of an array. */
export const sizeOf = (type: IrType): number => roundUp(storeSizeOf(type), alignOf(type));

export function alignOf(type: IrType): number {
  if (type.kind === 'struct') return structLayoutOf(type).align;
  if (type.kind === 'array') return alignOf(type.element);
  if (type.kind === 'integer') return type.align ?? Math.min(8, powerOfTwoFrom(storeSizeOf(type)));
  return powerOfTwoFrom(storeSizeOf(type));
}

export function bitsOf(type: IrType): number {
  if (type.kind !== 'integer' && type.kind !== 'float') throw new IrError('expected a scalar type');
  return type.bits;
}

export function structLayoutOf(type: StructType): StructLayout {
  if (type.layout === 'pending') throw new IrError('a struct contains itself');
  if (type.layout) return type.layout;
  type.layout = 'pending';
  const { fields, packed } = type.body();
  let [size, align] = [0, 1];
  const offsets = fields.map((field) => {
    const own = packed ? 1 : alignOf(field);
    const offset = roundUp(size, own);
    [size, align] = [offset + sizeOf(field), Math.max(align, own)];
    return offset;
  });
  return (type.layout = { fields, offsets, size: roundUp(size, align), align });
}

/** An element of an array or a vector, at any index, or a field of a struct. */
export function memberOf(type: IrType, index: number): { type: IrType; offset: number } {
  if (type.kind === 'array' || type.kind === 'vector')
    return { type: type.element, offset: index * sizeOf(type.element) };
  const layout = type.kind === 'struct' ? structLayoutOf(type) : undefined;
  if (layout?.fields[index] === undefined) throw new IrError(`a type has no member ${index}`);
  return { type: layout.fields[index], offset: layout.offsets[index] };
}

export function memberCountOf(type: IrType): number {
  if (type.kind === 'array' || type.kind === 'vector') return type.count;
  return type.kind === 'struct' ? structLayoutOf(type).fields.length : 0;
}
