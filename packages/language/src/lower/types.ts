/** Enums and packed structs: their values are plain integers, so only constants and bit fields are left of them. */
import { constant, type Expr, oneOf, type ValueFormat } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { countingOf } from '../names/enums.js';
import { Problem, replacement, unknownName } from '../problem.js';
import { extentOf, isFieldAccess, quote, textOf, withoutParentheses } from '../syntax/tree.js';
import { combine, valueOf, ZERO } from './fold.js';
import { constantValue } from './formulas.js';
import { cellOf, fieldOf, type Locator, type Lvalue, placeOf, singleCell } from './places.js';
import type { CompilationUnit } from './unit.js';

type PackedFormat = ValueFormat & { kind: 'packed' };

export function formatOf(node: ast.Enum | ast.Packed, unit: CompilationUnit): ValueFormat {
  let format = unit.formats.get(node);
  if (!format)
    unit.formats.set(node, (format = node.$type === 'Enum' ? enumFormat(node, unit) : packedFormat(node, unit)));
  return format;
}

function enumFormat({ name, fields }: ast.Enum, unit: CompilationUnit): ValueFormat {
  if (fields.length === 0) throw new Problem(name, 'An enum needs at least one member.');
  const members = fields.map((member) => ({ name: member.name.text, value: memberValue(member, unit) }));
  return { kind: 'enum', name: name.text, members };
}

function memberValue(member: ast.Enumerator, unit: CompilationUnit): number {
  if (!unit.constants.has(member)) {
    const { from, offset } = countingOf(member);
    const first = !from
      ? 0
      : offset === 0
        ? constantValue(from, unit)
        : memberValue(from.$container as ast.Enumerator, unit);
    unit.constants.set(member, constant((first + offset) | 0));
  }
  return valueOf(unit.constants.get(member)!)!;
}

function packedFormat(node: ast.Packed, unit: CompilationUnit): PackedFormat {
  if (node.fields.length === 0) throw new Problem(node.name, 'A packed struct needs at least one field.');
  const fields = node.fields.map(({ name, width }) => {
    const bits = constantValue(width, unit);
    if (bits < 1 || bits > 31) throw new Problem(width, `A field has 1 to 31 bits, not ${bits}.`);
    return { name: name.text, bits };
  });
  const total = fields.reduce((sum, { bits }) => sum + bits, 0);
  if (total > 32)
    throw new Problem(node.name, `The fields of '${node.name.text}' take ${total} bits, but a value has 32.`);
  return { kind: 'packed', name: node.name.text, fields };
}

/** One field of a packed value that is being built. */
export interface PackedPart {
  fits: Expr;
  /** What is wrong unless it fits. */
  fault: string;
}

/** `Link(a, b)`. Each value must be cheap to evaluate twice. */
export function pack(
  node: ast.Packed,
  values: readonly Expr[],
  unit: CompilationUnit,
): { word: Expr; parts: PackedPart[] } {
  const { name, fields } = formatOf(node, unit) as PackedFormat;
  let [word, shift] = [ZERO, 0];
  const parts = fields.map(({ name: field, bits }, index): PackedPart => {
    const value = values[index];
    const shifted = shift === 0 ? value : combine('<<', value, constant(shift));
    word = valueOf(word) === 0 ? shifted : valueOf(shifted) === 0 ? word : combine('|', word, shifted);
    shift += bits;
    return {
      fits: combine('==', combine('>>', value, constant(bits)), ZERO),
      fault: `${valueOf(value) ?? 'the value'} does not fit in '${name}.${field}', which holds 0..${2 ** bits}`,
    };
  });
  return { word, parts };
}

/** The value of a name with its indices and fields. `read` gives that of a cell. */
export function accessValue(node: ast.Expression, locator: Locator, read: (cell: Lvalue) => Expr): Expr {
  const { unit } = locator;
  if (node.$type !== 'Member') return read(cellOf(node, locator));
  const member = unit.names.links.get(node.field);
  if (member?.$type === 'Enumerator') return constant(memberValue(member, unit));

  const owner = withoutParentheses(node.owner);
  const packed = owner.$type === 'Call' ? unit.names.links.get(owner.callee) : undefined;
  if (owner.$type === 'Call' && packed?.$type === 'Packed') {
    const word = locator.value(isFieldAccess(owner) ? owner.args[0] : owner);
    return extract(word, formatOf(packed, unit) as PackedFormat, node.field);
  }
  const place = isPlainValue(owner, locator) ? undefined : placeOf(owner, locator);
  const format = place?.shape.kind === 'cell' ? place.shape.format : undefined;
  if (format?.kind === 'packed') return extract(read(place!), format, node.field);
  const untyped = !place || place.shape.kind === 'cell' ? untypedWord(node, unit) : undefined;
  if (untyped) throw untyped;
  return read(singleCell(fieldOf(place ?? placeOf(owner, locator), node), node, unit));
}

function isPlainValue(node: ast.Expression, { scope, unit }: Locator): boolean {
  if (node.$type !== 'Name') return node.$type !== 'Index' && node.$type !== 'Member';
  const binding = scope.get(node.text);
  return binding ? 'kind' in binding : unit.names.values.get(node.text)?.$type === 'Constant';
}

/** `w.node`, where only some packed struct has such a field. */
function untypedWord({ owner, field }: ast.Member, { names }: CompilationUnit): Problem | undefined {
  const packed = [...names.types.values()].find(
    ({ $type, fields }) => $type === 'Packed' && fields.some(({ name }) => name.text === field.text),
  );
  if (!packed) return undefined;
  const meant = `${packed.name.text}(${textOf(withoutParentheses(owner))})`;
  const advice = `To take a field of it, write '${packed.name.text}(${quote(owner).slice(1, -1)}).${field.text}'.`;
  return new Problem(
    owner,
    `${quote(owner)} is a plain integer. ${advice}`,
    'static',
    replacement(extentOf(owner), meant),
  );
}

function extract(word: Expr, { name, fields }: PackedFormat, field: ast.Name): Expr {
  let shift = 0;
  for (const { name: each, bits } of fields) {
    if (each === field.text)
      return combine('&', shift === 0 ? word : combine('>>', word, constant(shift)), constant(2 ** bits - 1));
    shift += bits;
  }
  const all = fields.map((each) => each.name);
  throw unknownName(
    field,
    `Struct '${name}' has no field '${field.text}'.`,
    all,
    all.length > 8 ? '' : `Use ${oneOf(all)}.`,
  );
}
