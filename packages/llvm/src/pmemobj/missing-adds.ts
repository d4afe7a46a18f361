/** Spells the call that would add an unlogged store's range to its transaction. */
import type { Fix, Span, TextEdit } from '@afterimage/core';
import type { IrInterpreter } from '../interpreter.js';
import { type CToken, spelled, type TokenRange } from '../repair/c-tokens.js';
import { Definitions } from '../repair/definitions.js';
import { type CCall, isIncrement, partsOf, type UnaryExpression } from '../repair/expressions.js';
import { CLayout } from '../repair/layout.js';
import type { NumberedStatement } from '../repair/statement-table.js';

/** A statement with an unlogged store, and the call that is to go before it. */
export interface MissingAdd {
  statement: NumberedStatement;
  call: string;
  origins: number[];
}

const COPIES = /^(?:memcpy|memmove|memset|strncpy|mempcpy)$/;

export class MissingAdds {
  private readonly definitions: Definitions;

  constructor(private readonly interpreter: IrInterpreter) {
    this.definitions = new Definitions(interpreter.statements.outlines);
  }

  /** For those of the unlogged stores so far whose place can be written down again. */
  find(): MissingAdd[] {
    const { statements, stacks } = this.interpreter;
    const adds = new Map<string, MissingAdd>();
    for (const origin of this.unloggedOrigins()) {
      const { span } = stacks.origins[origin];
      const statement = statements.at(span);
      const call = statement?.gapBefore === undefined ? undefined : this.callFor(statement, span);
      if (call === undefined) continue;
      const key = `${statement!.number} ${call}`;
      adds.set(key, { statement: statement!, call, origins: [...(adds.get(key)?.origins ?? []), origin] });
    }
    return [...adds.values()];
  }

  editsOf(adds: readonly MissingAdd[]): TextEdit[] {
    const byGap = new Map<number, { text: string }[]>();
    for (const { statement, call } of adds)
      byGap.set(statement.gapBefore!, [...(byGap.get(statement.gapBefore!) ?? []), { text: `${call};` }]);
    return new CLayout(this.interpreter.statements).insertions(byGap);
  }

  /** It has been checked, so the findings may carry it. */
  offer(add: MissingAdd): void {
    const fix: Fix = { title: `Insert '${add.call}'`, edits: this.editsOf([add]) };
    for (const origin of add.origins) this.interpreter.pools.fixes.set(origin, fix);
  }

  /** Whether the same statement of an edited program, which this is of, still has such a store. */
  stillLacks(add: MissingAdd): boolean {
    return this.find().some(({ call, statement }) => call === add.call && statement.file === add.statement.file);
  }

  private unloggedOrigins(): number[] {
    return [...this.interpreter.pools.advice.values()].flatMap(({ kind, origin }) =>
      kind === 'unlogged' ? [origin] : [],
    );
  }

  private callFor({ file, syntax }: NumberedStatement, { start }: Span): string | undefined {
    const { tokens } = this.interpreter.statements.outlines[file];
    const { assignments, calls } = partsOf(tokens, syntax.head);
    const call = calls.find(({ at }) => tokens[at].start === start);
    const assignment =
      assignments.find(({ operator }) => tokens[operator].start === start) ??
      // The copy of a struct is put at its source.
      assignments.findLast(({ extent }) => tokens[extent.from].start <= start && start < tokens[extent.to - 1].end);
    return (call && this.forCopy(tokens, call)) ?? (assignment && this.forPlace(tokens, assignment.place));
  }

  private forCopy(tokens: readonly CToken[], { name, args }: CCall): string | undefined {
    const [to, second, third] = args.map((range) => this.beforehand(tokens, range));
    const size = COPIES.test(name)
      ? third
      : name === 'snprintf'
        ? second
        : name === 'strcpy'
          ? second && `strlen(${second}) + 1`
          : undefined;
    return to && size && `pmemobj_tx_add_range_direct(${to}, ${size})`;
  }

  private forPlace(tokens: readonly CToken[], place: UnaryExpression): string | undefined {
    const text = this.beforehand(tokens, place);
    if (text === undefined) return undefined;
    // libpmemobj-cpp does not include the macros.
    if (this.interpreter.sources.modules.some((module) => module.text.includes('DW_LANG_C_plus_plus')))
      return `pmemobj_tx_add_range_direct(&${text}, sizeof(${text}))`;
    const [, handle, member] = /^D_RW\(([^()]+)\)->(.+)$/.exec(text) ?? [];
    const [, pointer, field] = /^(\w+)->(.+)$/.exec(text) ?? [];
    if (this.definitions.mayBeBitField(tokens[place.to - 1].text))
      return handle ? `TX_ADD(${handle})` : pointer && `TX_ADD_DIRECT(${pointer})`;
    if (handle) return `TX_ADD_FIELD(${handle}, ${member})`;
    return pointer
      ? `TX_ADD_FIELD_DIRECT(${pointer}, ${field})`
      : `TX_ADD_DIRECT(${text[0] === '*' ? text.slice(1) : `&${text}`})`;
  }

  /** Text without any effect, that has before the statement the value that an expression has in it: `n` for `n++`. */
  private beforehand(tokens: readonly CToken[], range: TokenRange): string | undefined {
    const { assignments, calls } = partsOf(tokens, range);
    const [first] = assignments;
    if (assignments.length > 1 || !calls.every(({ name }) => this.definitions.isPure(name))) return undefined;
    if (first === undefined) return spelled(tokens, range);
    if (!isIncrement(tokens[first.operator]) || first.operator < first.place.from) return undefined;
    return (
      spelled(tokens, { from: range.from, to: first.operator }) +
      spelled(tokens, { from: first.operator + 1, to: range.to })
    );
  }
}
