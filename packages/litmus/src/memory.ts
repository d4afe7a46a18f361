import type { MemoryType } from '@afterimage/core';
import {
  atomsIn,
  isPlaceValue,
  LIMITS,
  type Literal,
  type Name,
  type TestPlace,
  placesIn,
  type Range,
  TestRefusal,
  type TestFrame,
} from './syntax.js';

export interface Location {
  name: Name;
  firstCell: number;
  /** Absent unless it is an array. */
  length?: number;
  /** The size of each cell: from its type, or else from the first access. */
  bytes?: number;
  address: number;
  type?: MemoryType;
  /** Its address is used as a value, so a register may hold it. */
  escapes: boolean;
}

export interface Mention {
  name: Name;
  escapes: boolean;
}

/** Addresses are round numbers far above the values that tests use, so that they stand out in a table. */
const FIRST_ADDRESS = 1_000_000_000;
const ADDRESS_STEP = 10_000;

/** The locations of a test, in the order of their first mention. */
export class TestMemory {
  readonly locations = new Map<string, Location>();
  cellCount = 0;

  /** `mentions` are the locations that the code names, and whether it takes their address as a value. */
  constructor({ header, initial, locations, filter, condition }: TestFrame, mentions: readonly Mention[]) {
    for (const { place, type } of initial) {
      if (place.kind !== 'location') continue;
      const location = this.declare(place.name, place.index);
      if (location.length !== place.index)
        throw new TestRefusal('static', place, `'${place.name.text}' is declared twice, with different lengths.`);
      location.bytes ??= type?.bytes;
    }
    for (const { values } of initial) for (const value of values) this.valueOf(value);
    for (const { name, escapes } of mentions) this.declare(name).escapes ||= escapes;
    for (const place of [...locations, ...placesIn(filter), ...placesIn(condition?.proposition)])
      if (place.kind === 'location') this.declare(place.name);
    for (const { value } of [...atomsIn(filter), ...atomsIn(condition?.proposition)])
      if (!isPlaceValue(value)) this.valueOf(value);
    for (const { location: name, type } of header.types) {
      const location = this.locations.get(name.text);
      if (location === undefined) throw new TestRefusal('static', name, `The test has no location '${name.text}'.`);
      if ((location.type ??= type) !== type)
        throw new TestRefusal('static', name, `'${name.text}' is given two memory types.`);
    }
  }

  /** A location that nothing declares exists all the same, and starts at 0. */
  declare(name: Name, length?: number): Location {
    let location = this.locations.get(name.text);
    if (location) return location;
    if (length !== undefined && length < 1)
      throw new TestRefusal('static', name, 'An array needs at least one element.');
    const address = FIRST_ADDRESS + ADDRESS_STEP * this.locations.size;
    location = { name, firstCell: this.cellCount, length, address, escapes: false };
    this.cellCount += length ?? 1;
    if (this.cellCount > LIMITS.cells)
      throw new TestRefusal('limit', name, `A litmus test may have at most ${LIMITS.cells} cells.`);
    this.locations.set(name.text, location);
    return location;
  }

  valueOf(literal: Literal): number {
    if (typeof literal === 'number') return literal;
    const location = this.declare(literal);
    location.escapes = true;
    return location.address;
  }

  /** The cell that a condition names. */
  cellOf(place: TestPlace & { kind: 'location' }): number {
    const { firstCell, length } = this.declare(place.name);
    const { index, name } = place;
    if (index === undefined && length !== undefined)
      throw new TestRefusal(
        'unsupported',
        place,
        `'${name.text}' is an array: name an element, as in '${name.text}[0]'.`,
      );
    if (index !== undefined && (index < 0 || index >= (length ?? 0)))
      throw new TestRefusal('static', place, `'${name.text}' has no element ${index}.`);
    return firstCell + (index ?? 0);
  }

  /** The cell that an access of `bytes` at a known address goes to. 0 bytes fit any cell. */
  cellAt(address: number, bytes: number, at: Range): number {
    const location = [...this.locations.values()][Math.floor((address - FIRST_ADDRESS) / ADDRESS_STEP)];
    if (location === undefined) throw new TestRefusal('static', at, `${address} is not the address of a location.`);
    const { text } = location.name;
    const mixedSize = (cause: string): TestRefusal =>
      new TestRefusal('unsupported', at, `${cause}: mixed-size tests are not supported.`);
    if (bytes > 0 && (location.bytes ??= bytes) !== bytes)
      throw mixedSize(`'${text}' has ${location.bytes} bytes, but this access has ${bytes}`);
    const offset = address - location.address;
    const index = offset / (location.bytes ?? 4);
    if (!Number.isInteger(index)) throw mixedSize(`This access is ${offset} bytes into '${text}'`);
    if (index >= (location.length ?? 1))
      throw new TestRefusal('static', at, `This access is past the end of '${text}'.`);
    return location.firstCell + index;
  }

  /** Where an access of `bytes` through a computed address may go. */
  reachableCells(bytes: number, base?: Name): { address: number; cell: number }[] {
    return [...this.locations.values()]
      .filter((location) => (base ? location.name.text === base.text : location.escapes))
      .filter((location) => bytes === 0 || (location.bytes ?? bytes) === bytes)
      .flatMap(({ address, firstCell, length = 1, bytes: size = 4 }) =>
        Array.from({ length }, (_, index) => ({ address: address + index * size, cell: firstCell + index })),
      );
  }
}

export const cellNames = ({ name, length }: Location): string[] =>
  length === undefined ? [name.text] : Array.from({ length }, (_, index) => `${name.text}[${index}]`);
