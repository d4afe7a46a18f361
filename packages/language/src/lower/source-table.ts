import { compareSpans, type Gap, type Origin, type Statement } from '@afterimage/core';
import type { AstNode } from 'langium';
import type * as ast from '../generated/ast.js';
import { ofType } from '../names/globals.js';
import { isInLibrary, walkTree } from '../syntax/tree.js';
import type { CompilationUnit } from './unit.js';

/**
 * Numbers the statements, gaps and origins. The last two appear in code, and are numbered as the code first needs
 * them: so the code of the threads stays the same whatever else in the file is changed or moved.
 */
export class SourceTable {
  readonly statements: Statement[] = [];
  readonly gaps: Gap[] = [];
  readonly origins: Origin[] = [];
  private readonly statementIds = new Map<ast.Statement, number>();
  private readonly firstGaps = new Map<ast.Block, number>();
  private readonly originIds = new Map<AstNode, Map<number | undefined, number>>();

  constructor(private readonly unit: CompilationUnit) {
    const statements: ast.Statement[] = [];
    for (const { body } of ofType(unit.declarations, 'Thread', 'Proc', 'Init', 'Recovery'))
      walkTree(body, (node) => {
        if (isInLibrary(node)) return false;
        if (node.$type === 'Block') for (const statement of node.statements) statements.push(statement);
      });
    const spans = new Map(statements.map((statement) => [statement, unit.spanOf(statement)]));
    for (const statement of statements.sort((a, b) => compareSpans(spans.get(a)!, spans.get(b)!))) {
      const builtin = this.builtinOf(statement);
      this.statementIds.set(statement, this.statements.length);
      this.statements.push({ span: spans.get(statement)!, ...(builtin && { builtin }) });
    }
  }

  /** The gap before the block's first statement. The others follow it. */
  firstGap(block: ast.Block): number {
    let first = this.firstGaps.get(block);
    if (first === undefined) {
      this.firstGaps.set(block, (first = this.gaps.length));
      const ids = block.statements.map((statement) => this.statementIds.get(statement)!);
      for (let index = 0; index <= ids.length; index++)
        this.gaps.push({
          ...(index > 0 && { after: ids[index - 1] }),
          ...(index < ids.length && { before: ids[index] }),
        });
    }
    return first;
  }

  /** Adds the gaps of procs that nothing calls. */
  completeGaps(): void {
    for (const { $container } of this.statementIds.keys()) this.firstGap($container);
  }

  /** What the library does is placed at the user's call of it. */
  origin(node: AstNode, statement: ast.Statement, caller: number | undefined): number {
    if (caller !== undefined && isInLibrary(node)) return caller;
    let byCaller = this.originIds.get(node);
    if (!byCaller) this.originIds.set(node, (byCaller = new Map()));
    let id = byCaller.get(caller);
    if (id === undefined) {
      byCaller.set(caller, (id = this.origins.length));
      const span = this.unit.spanOf(node);
      this.origins.push({
        span,
        statement: this.statementIds.get(statement) ?? -1,
        ...(caller !== undefined && { caller }),
      });
    }
    return id;
  }

  private builtinOf(statement: ast.Statement): string | undefined {
    if (statement.$type !== 'Simple' || statement.value) return undefined;
    const { target } = statement;
    const name = target.$type === 'Call' ? target.callee : target;
    return name.$type === 'Name' ? this.unit.names.builtins.get(name) : undefined;
  }
}
