/** The accesses of a statement whose place can be written down again, without any effect, for a flush. */
import { argumentsAt, type CToken, isIdentifier, skipGroup, spelled, tokenizeC, type TokenRange } from './c-tokens.js';
import type { Definitions } from './definitions.js';
import {
  type CAssignment,
  type CCall,
  isIncrement,
  operandOfStep,
  partsOf,
  type UnaryExpression,
  unaryAt,
} from './expressions.js';
import { rangeWrittenBy } from './written-ranges.js';

/** The arguments of a flush. */
export interface FlushRange {
  address: string;
  /** What `sizeof` is taken of, or else the length. */
  extent: { of: string } | { bytes: string };
}

export interface CAccess extends FlushRange {
  /**
   * `update`: it is atomic, and other stores of its call are not to it. `member`: a store that stands for the whole
   * struct around it. `new`: the stores of a constructor; `placement`: those at a given address.
   */
  kind: 'load' | 'store' | 'update' | 'member' | 'new' | 'placement';
  /** The tokens whose instructions make the access. */
  site: TokenRange;
  /** The names whose values decide where it is. */
  names: string[];
  /** The assignment that it is. */
  assignment?: CAssignment;
}

const ATOMICS = /^(?:__sync_|__atomic_|__c11_atomic_|atomic_)/;
const EXCHANGES = /^(?:swap|exchange)$/;
const METHODS = /^(?:load|store|exchange|fetch_\w+|compare_exchange_\w+|test_and_set|clear)$/;

export function accessesIn(tokens: readonly CToken[], range: TokenRange, definitions: Definitions): CAccess[] {
  const { operands, assignments, calls } = partsOf(tokens, range);
  const writer = new PlaceWriter(tokens, definitions, assignments);
  const isPlacement = (at: number): boolean =>
    tokens[at].text === 'new' && tokens[at + 1]?.text === '(' && tokens[at - 1]?.text !== 'operator';
  const placements = tokens
    .slice(range.from, range.to)
    .flatMap((_, index) => (isPlacement(range.from + index) ? [range.from + index] : []));
  return [
    ...placements.flatMap((at) => writer.ofPlacement(at, range.to)),
    ...assignments.flatMap((assignment) => writer.ofAssignment(assignment)),
    ...calls.flatMap((call) => writer.ofCall(call)),
    ...operands
      .filter((each) => !assignments.some(({ place }) => place === each))
      .flatMap((each) => writer.ofOperand(each)),
  ];
}

/** The name that an assignment changes the value of: a variable's, or a member's. */
export const assignedName = (tokens: readonly CToken[], { place }: CAssignment): string | undefined =>
  place.from === place.operand && isIdentifier(tokens[place.to - 1]) ? tokens[place.to - 1].text : undefined;

class PlaceWriter {
  constructor(
    private readonly tokens: readonly CToken[],
    private readonly definitions: Definitions,
    private readonly assignments: readonly CAssignment[],
  ) {}

  ofAssignment(assignment: CAssignment): CAccess[] {
    const { tokens } = this;
    const { place, extent: site, operator } = assignment;
    const accesses = this.ofPlace('store', place, site);
    const step = place.steps.at(-1);
    if (step !== undefined && place.from === place.operand && step === place.to - 2 && tokens[step].text !== '[') {
      const owner = operandOfStep(place, step);
      accesses.push(
        ...(tokens[step].text === '->' ? this.ofPointer('member', owner, site) : this.ofPlace('member', owner, site)),
      );
    }
    if (tokens[operator].text === '=' && tokens[operator + 1].text === 'new' && !this.isArrayNew(site))
      accesses.push(...this.ofPointer('new', place, { from: operator + 1, to: site.to }));
    return accesses.map((access) => ({ ...access, assignment }));
  }

  ofCall({ name, at, args, receiver, extent }: CCall): CAccess[] {
    const { tokens } = this;
    const kind = /load/i.test(name) ? 'load' : /compare|cas|cmpxchg/i.test(name) ? 'update' : 'store';
    // Clang puts a call at a member's name, or else at the start of a qualified one.
    const site = { from: receiver ? at : extent.from, to: kind === 'load' ? at + 1 : extent.to };
    const [first] = args;
    if (receiver && METHODS.test(name))
      return tokens[at - 1].text === '.' ? this.ofPlace(kind, receiver, site) : this.ofPointer(kind, receiver, site);
    if (receiver || first === undefined) return [];
    const texts = args.map((each) => this.repeatable(each));
    const written = rangeWrittenBy(
      name,
      texts.map((text) => text ?? ''),
    );
    if (written) {
      const { address, bytes, uses } = written;
      const names = uses.flatMap((position) => this.namesIn(args[position]));
      const isRepeatable = uses.every((position) => texts[position] !== undefined);
      return isRepeatable ? [{ kind: 'store', address, extent: { bytes }, site, names }] : [];
    }
    if (EXCHANGES.test(name) && args.length === 2) return this.ofExchange(name === 'swap' ? args : [first], site);
    const assigned = this.definitions.placeAssignedBy(
      name,
      args.map((each) => spelled(tokens, each)),
    );
    if (typeof assigned === 'number') return this.ofPlace('store', args[assigned], site);
    if (assigned !== undefined) return this.ofExpansion(assigned, site);
    if (tokens[first.from].text === '&') return this.ofPlace(kind, { from: first.from + 1, to: first.to }, site);
    return ATOMICS.test(name) ? this.ofPointer(kind, first, site) : [];
  }

  /** Clang puts a load at a member's name, at the start of an element's expression, or at the `*`. */
  ofOperand(operand: UnaryExpression): CAccess[] {
    const { tokens } = this;
    const at = (index: number): TokenRange => ({ from: index, to: index + 1 });
    const ends = [...operand.steps, operand.to];
    const loads = ends.flatMap((end, count) => {
      const step = operand.steps[count - 1];
      const isCalled = end < operand.to && tokens[end].text === '(';
      if (isCalled || !(isIdentifier(tokens[end - 1]) || tokens[end - 1].text === ']')) return [];
      const isElement = step !== undefined && tokens[step].text === '[';
      // Of the loads at the start, only the last can be told from the others.
      const isHidden =
        (isElement || step === undefined) && operand.steps.slice(count).some((each) => tokens[each].text === '[');
      return isHidden
        ? []
        : this.ofPlace('load', operandOfStep(operand, end), at(isElement ? operand.operand : end - 1));
    });
    return tokens[operand.from].text === '*' ? [...loads, ...this.ofPlace('load', operand, at(operand.from))] : loads;
  }

  /** `new (address) Type(...)` with its `new` at an index. */
  ofPlacement(at: number, limit: number): CAccess[] {
    const { tokens } = this;
    const [pointer, ...others] = argumentsAt(tokens, at + 1);
    const type = { from: skipGroup(tokens, at + 1), to: skipGroup(tokens, at + 1) };
    while (type.to < limit && !/^[({[;)]$/.test(tokens[type.to].text)) type.to++;
    const address = pointer && others.length === 0 ? this.repeatable(pointer) : undefined;
    if (address === undefined || type.to === type.from || tokens[type.to]?.text === '[') return [];
    const site = { from: at, to: type.to < limit ? skipGroup(tokens, type.to) : limit };
    const extent = { bytes: `sizeof(${spelled(tokens, type)})` };
    return [{ kind: 'placement', address, extent, site, names: this.namesIn(pointer) }];
  }

  /** The stores of one call cannot be told apart, so all places but one must be plain variables. */
  private ofExchange(places: TokenRange[], site: TokenRange): CAccess[] {
    const shared = places.length === 1 ? places : places.filter(({ from, to }) => to > from + 1);
    return shared.length === 1 ? this.ofPlace('store', shared[0], site) : [];
  }

  /** `place` is text from a macro's expansion. */
  private ofExpansion(place: string, site: TokenRange): CAccess[] {
    const { tokens } = tokenizeC(place);
    return new PlaceWriter(tokens, this.definitions, []).ofPlace('store', { from: 0, to: tokens.length }, site);
  }

  private ofPlace(kind: CAccess['kind'], place: TokenRange, site: TokenRange): CAccess[] {
    const { tokens, definitions } = this;
    const unary = unaryAt(tokens, place.from, place.to);
    if (unary?.to !== place.to) return [];
    if (tokens[place.from].text === '*') return this.ofPointer(kind, { from: place.from + 1, to: place.to }, site);
    const text = this.repeatable(place);
    const last = tokens[place.to - 1];
    if (text === undefined || definitions.mayBeBitField(last.text)) return [];
    const names = this.namesIn({ from: place.from, to: place.to - (isIdentifier(last) ? 1 : 0) });
    return [{ kind, address: this.castIfVolatile(`&${text}`, place), extent: { of: text }, site, names }];
  }

  private ofPointer(kind: CAccess['kind'], pointer: TokenRange, site: TokenRange): CAccess[] {
    const text = this.repeatable(pointer);
    if (text === undefined) return [];
    const operand = unaryAt(this.tokens, pointer.from, pointer.to)?.to === pointer.to ? text : `(${text})`;
    return [
      {
        kind,
        address: this.castIfVolatile(operand, pointer),
        extent: { of: `*${operand}` },
        site,
        names: this.namesIn(pointer),
      },
    ];
  }

  private castIfVolatile(address: string, { from, to }: TokenRange): string {
    const isVolatile = this.tokens
      .slice(from, to)
      .some((each) => isIdentifier(each) && (each.text === 'volatile' || this.definitions.mayBeVolatile(each.text)));
    return isVolatile ? `(const void *)${address}` : address;
  }

  /** Text with the value that an expression had, once it has been evaluated: `n - 1` for `n++`. Undefined if there is none. */
  private repeatable(range: TokenRange): string | undefined {
    const { tokens, definitions } = this;
    const { assignments, calls } = partsOf(tokens, range);
    const isOpaque = tokens.slice(range.from, range.to).some(({ text }) => /^(?:new|delete|\{)$/.test(text));
    if (isOpaque || !calls.every(({ name }) => definitions.isPure(name))) return undefined;
    if (assignments.length === 0) return spelled(tokens, range);
    const [{ place, extent, operator }] = assignments;
    if (assignments.length > 1 || !isIncrement(tokens[operator])) return undefined;
    const isIndex = tokens[extent.from - 1]?.text === '[' && tokens[extent.to]?.text === ']';
    const undone = `${spelled(tokens, place)} ${tokens[operator].text === '++' ? '-' : '+'} 1`;
    const value = operator < place.from ? spelled(tokens, place) : isIndex ? undone : `(${undone})`;
    return (
      spelled(tokens, { from: range.from, to: extent.from }) +
      value +
      spelled(tokens, { from: extent.to, to: range.to })
    );
  }

  /** Without those that `repeatable` makes up for. */
  private namesIn({ from, to }: TokenRange): string[] {
    const { tokens } = this;
    const own = this.assignments.filter(({ operator }) => from <= operator && operator < to);
    const isMadeUpFor = (name: string): boolean =>
      own.some((each) => assignedName(tokens, each) === name) &&
      this.assignments.filter((each) => assignedName(tokens, each) === name).length === 1;
    return tokens
      .slice(from, to)
      .filter(isIdentifier)
      .map(({ text }) => text)
      .filter((name) => !isMadeUpFor(name));
  }

  private isArrayNew({ to }: TokenRange): boolean {
    return this.tokens[to - 1].text === ']';
  }
}
