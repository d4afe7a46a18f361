/** How the values of a cell are shown. */
export type ValueFormat =
  | { kind: 'enum'; name: string; members: { name: string; value: number }[] }
  /** Unsigned fields, the first in the lowest bits. */
  | { kind: 'packed'; name: string; fields: { name: string; bits: number }[] }
  /** Those values that do not read as numbers: pointers, text, floats. */
  | { kind: 'texts'; texts: Record<number, string> }
  /** Bit k stands for the number `first + k`. */
  | { kind: 'set'; first: number };

/** A value that its format does not cover is shown as a number. */
export function formatValue(value: number | null, format?: ValueFormat): string {
  if (value === null) return 'undef';
  switch (format?.kind) {
    case undefined:
      return String(value);
    case 'texts':
      return format.texts[value] ?? String(value);
    case 'enum': {
      const member = format.members.find((each) => each.value === value);
      return member ? `${format.name}.${member.name}` : String(value);
    }
    case 'packed': {
      let rest = value >>> 0;
      const fields = format.fields.map(({ name, bits }) => {
        const field = rest % 2 ** bits;
        rest >>>= bits;
        return `${name}: ${field}`;
      });
      return rest === 0 ? `${format.name}(${fields.join(', ')})` : String(value);
    }
    case 'set': {
      const bits = Array.from({ length: 32 }, (_, bit) => bit).filter((bit) => (value >>> bit) & 1);
      return `{${bits.map((bit) => format.first + bit).join(', ')}}`;
    }
  }
}
