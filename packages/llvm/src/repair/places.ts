import type { AccessedPlace, Action, FlushedLines } from '@afterimage/core';
import type { IrInterpreter } from '../interpreter.js';
import { accessesIn, assignedName, type CAccess, type FlushRange } from './accesses.js';
import type { TokenRange } from './c-tokens.js';
import type { Definitions } from './definitions.js';
import { partsOf } from './expressions.js';
import { linesAround } from './extents.js';
import type { CStatement } from './outline.js';
import type { NumberedStatement, StatementTable } from './statement-table.js';

export type CPlace = AccessedPlace & FlushRange;

/**
 * What a flush at a gap may name: what the statement before it has accessed, or at the start of a body what its
 * condition has. A place is left out if a name in it may have changed since.
 */
export class CPlaces {
  private readonly byGap: (CPlace[] | undefined)[] = [];
  private readonly accesses = new Map<CStatement, CAccess[]>();

  constructor(
    private readonly table: StatementTable,
    private readonly definitions: Definitions,
    private readonly interpreter: IrInterpreter,
  ) {}

  at(gap: number): CPlace[] {
    return (this.byGap[gap] ??= this.find(gap));
  }

  /** Those of a statement's own expressions. */
  accessesOf({ syntax, file }: NumberedStatement): CAccess[] {
    const { tokens } = this.table.outlines[file];
    if (!this.accesses.has(syntax)) this.accesses.set(syntax, accessesIn(tokens, syntax.head, this.definitions));
    return this.accesses.get(syntax)!;
  }

  private find(gap: number): CPlace[] {
    const { table } = this;
    const { after, before } = table.gaps[gap];
    if (after !== undefined) return this.placesOf(table.numbered[after], this.within(table.numbered[after]));
    const { syntax, file } = table.numbered[before!];
    const isFirst = table.blocks[gap].statements[0] === syntax && !syntax.startsAnew;
    const isTestedFirst = syntax.parent && table.outlines[file].tokens[syntax.parent.from].text !== 'do';
    return isFirst && isTestedFirst ? this.placesOf(table.of(syntax.parent!), [table.of(syntax.parent!)]) : [];
  }

  /** A statement and all that it holds. */
  private within(outer: NumberedStatement): NumberedStatement[] {
    const { numbered } = this.table;
    let end = outer.number + 1;
    while (numbered[end]?.file === outer.file && numbered[end].syntax.from < outer.syntax.to) end++;
    return numbered.slice(outer.number, end).filter(({ syntax }) => syntax.owner === outer.syntax.owner);
  }

  /** `passed` are the statements that may have run since `outer` began. */
  private placesOf(outer: NumberedStatement, passed: NumberedStatement[]): CPlace[] {
    const { tokens } = this.table.outlines[outer.file];
    const assignments = passed.flatMap(({ syntax }) => partsOf(tokens, syntax.head).assignments);
    const isStable = ({ names, assignment, site }: CAccess): boolean =>
      assignments.every(
        (each) =>
          each.operator === assignment?.operator ||
          (outer.syntax.kind === 'simple' && each.extent.to <= site.from) ||
          !names.includes(assignedName(tokens, each)!),
      );
    const isInLoop = ({ parent }: CStatement): boolean =>
      parent !== undefined && parent !== outer.syntax.parent && (parent.kind === 'loop' || isInLoop(parent));
    const byText = new Map<string, { statement: NumberedStatement; access: CAccess }[]>();
    for (const statement of passed)
      for (const access of isInLoop(statement.syntax) ? [] : this.accessesOf(statement)) {
        const isOffered = statement === outer || !['load', 'new', 'placement'].includes(access.kind);
        if (!isOffered || !isStable(access) || (access.kind === 'member' && !this.standsForStruct(statement, access)))
          continue;
        byText.set(textOf(access), [...(byText.get(textOf(access)) ?? []), { statement, access }]);
      }
    const hasStruct = [...byText.values()].some(([{ access }]) => access.kind === 'member');
    return [...byText].map(([text, own]): CPlace => {
      const { address, extent, kind } = own[0].access;
      const byOrigin = new Map<number, CAccess[]>();
      const cover = (action: Action, known: FlushedLines | undefined): FlushedLines | undefined => {
        if (!byOrigin.has(action.origin))
          byOrigin.set(
            action.origin,
            own
              .filter((each) => this.comesFrom(action.origin, each.statement, each.access))
              .map(({ access }) => access),
          );
        const access = byOrigin.get(action.origin)!.find((each) => makes(action, each));
        return access ? linesAround(this.interpreter, action, access.kind, known) : known;
      };
      const justStored = kind === 'member' || (kind !== 'load' && !hasStruct);
      return {
        text,
        address,
        extent,
        since: outer.gapBefore,
        justStored,
        isLoaded: own.some(({ access }) => access.kind === 'load'),
        cover,
      };
    });
  }

  /** A struct is flushed whole after several of its members have been stored, or one that has no address. */
  private standsForStruct({ syntax, gapBefore }: NumberedStatement, access: CAccess): boolean {
    const { table } = this;
    const siblings = gapBefore === undefined ? [syntax] : table.blocks[gapBefore].statements;
    const earlier = siblings.slice(0, siblings.indexOf(syntax)).flatMap((each) => this.accessesOf(table.of(each)));
    const own = this.accessesOf(table.of(syntax)).filter(({ assignment }) => assignment === access.assignment);
    const member = `${access.address.replace(/^&/, '')}${access.address.startsWith('&') ? '.' : '->'}`;
    return (
      !own.some(({ kind }) => kind === 'store') ||
      earlier.some(
        ({ kind, address }) =>
          kind !== 'load' && (address === access.address || address.replace(/^&/, '').startsWith(member)),
      )
    );
  }

  /** A store belongs to the innermost assignment or call around it. */
  private comesFrom(origin: number, statement: NumberedStatement, { site, kind }: CAccess): boolean {
    const { origins } = this.interpreter.stacks;
    const { tokens } = this.table.outlines[statement.file];
    const holds = ({ from, to }: TokenRange, at: number): boolean => {
      const span = origins[at]?.span;
      return span?.file === statement.file && tokens[from].start <= span.start && span.start < tokens[to - 1].end;
    };
    if (kind === 'new' || kind === 'placement') {
      for (let at: number | undefined = origin; at !== undefined; at = origins[at]?.caller)
        if (holds(site, at)) return true;
      return false;
    }
    if (!holds(site, origin)) return false;
    const { assignments, calls } = partsOf(tokens, statement.syntax.head);
    const inner = [...assignments.map(({ extent }) => extent), ...calls.map(({ at }) => ({ from: at, to: at + 1 }))];
    const isInside = ({ from, to }: TokenRange): boolean => from > site.from && to <= site.to;
    return kind === 'load' || !inner.some((each) => isInside(each) && holds(each, origin));
  }
}

const textOf = ({ address, extent }: FlushRange): string =>
  'of' in extent ? extent.of : `${address}, ${extent.bytes}`;

function makes(action: Action, { kind }: CAccess): boolean {
  if (kind === 'load' || kind === 'update') return action.kind === kind;
  return action.kind === 'store' || action.kind === 'stores' || action.kind === 'update';
}
