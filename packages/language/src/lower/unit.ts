import type { Expr, Span, ValueFormat } from '@afterimage/core';
import type { AstNode } from 'langium';
import type { ChosenModel } from '../checks/model.js';
import type * as ast from '../generated/ast.js';
import { LIMITS, tooLarge } from '../limits.js';
import type { ResolvedNames } from '../names/resolve.js';
import type { Problem } from '../problem.js';
import type { AllocatorState } from './allocator-state.js';
import type { DeclaredMemory } from './memory.js';
import type { Lvalue, DataShape } from './places.js';

/** Files whose syntax and names are sound. */
export interface CheckedSyntax {
  paths: string[];
  declarations: readonly ast.Declaration[];
  names: ResolvedNames;
  choice: ChosenModel;
  defines: ReadonlyMap<string, number>;
  problems: Problem[];
  warnings: Problem[];
  spanOf: (node: AstNode) => Span;
}

/** What all parts of the lowering of one program share. */
export interface CompilationUnit extends CheckedSyntax {
  /** Worked out on first use, since declarations come in any order. */
  constants: Map<ast.Constant | ast.Enumerator, Expr>;
  formats: Map<ast.Enum | ast.Packed, ValueFormat>;
  structs: Map<ast.Struct, DataShape>;
  shared: Map<ast.Variable, Lvalue>;
  /** The state of each array that is used as a pool. It is laid out on first use, after all declared cells. */
  allocators: Map<string, AllocatorState>;
  memory: DeclaredMemory;
  /** The specs that a property names. */
  judgedSpecs: ast.Spec[];
  /** The procs and defs that some call has been expanded into. */
  expanded: Set<ast.Proc | ast.Def>;
  spent: { expansion: number; constantRounds: number };
}

/** Counts what has been produced, so that an expansion that explodes is refused early. */
export function spend(unit: CompilationUnit, at: AstNode, amount = 1): void {
  if ((unit.spent.expansion += amount) > LIMITS.expansion) throw tooLarge(at);
}
