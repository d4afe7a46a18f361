import { binary, constant, type Expr, fixedAddress, type Property } from '@afterimage/core';
import type { TestMemory } from './memory.js';
import { type Condition, isPlaceValue, type TestPlace, type Proposition } from './syntax.js';

const not = (operand: Expr): Expr => ({ kind: 'unary', operator: '!', operand });

/** `columnOf` says where a place is in a final state. */
export function lowerProposition(
  proposition: Proposition,
  memory: TestMemory,
  columnOf: (place: TestPlace) => number,
): Expr {
  const read = (place: TestPlace): Expr => ({ kind: 'cell', address: fixedAddress(columnOf(place)) });
  const lower = (part: Proposition): Expr => {
    switch (part.kind) {
      case 'equals': {
        const { place, value } = part;
        const other = isPlaceValue(value) ? read(value.place) : constant(memory.valueOf(value));
        return binary('==', read(place), other);
      }
      case 'not':
        return not(lower(part.operand));
      case 'implies':
        return binary('==>', lower(part.operands[0]), lower(part.operands[1]));
      default:
        return balanced(part.kind === 'and' ? '&&' : '||', part.operands.map(lower));
    }
  };
  return lower(proposition);
}

/** Generated tests list thousands of states, which a chain would evaluate as deep. */
function balanced(operator: '&&' | '||', parts: Expr[]): Expr {
  if (parts.length <= 1) return parts[0] ?? constant(+(operator === '&&'));
  const middle = parts.length >> 1;
  return binary(operator, balanced(operator, parts.slice(0, middle)), balanced(operator, parts.slice(middle)));
}

/** The property that holds just if herd7 says `Ok`. */
export function conditionProperty({ quantifier }: Condition, formula: Expr, filter?: Expr): Property {
  const sought = quantifier === 'forall' ? not(formula) : formula;
  return {
    kind: quantifier === 'exists' ? 'final-allow' : 'final-forbid',
    formula: filter ? binary('&&', filter, sought) : sought,
  };
}

/** As herd7 writes it in the log. */
export function propositionText(proposition: Proposition, outer = 0): string {
  switch (proposition.kind) {
    case 'equals': {
      const { place, value } = proposition;
      const other = typeof value === 'number' ? value : 'place' in value ? placeText(value.place) : value.text;
      return `${placeText(place)}=${other}`;
    }
    case 'not':
      return `not (${propositionText(proposition.operand)})`;
    default: {
      const { kind, operands } = proposition;
      if (operands.length === 0) return String(kind === 'and');
      const [level, operator] = ({ or: [1, '\\/'], and: [2, '/\\'], implies: [3, '=>'] } as const)[kind];
      const text = operands.map((each) => propositionText(each, kind === 'implies' ? 4 : level)).join(` ${operator} `);
      return level < outer ? `(${text})` : text;
    }
  }
}

export function placeText(place: TestPlace): string {
  if (place.kind === 'register') return `${place.thread}:${place.register}`;
  return place.index === undefined ? `[${place.name.text}]` : `${place.name.text}[${place.index}]`;
}
