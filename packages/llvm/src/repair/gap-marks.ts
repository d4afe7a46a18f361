/** Finds the gaps of the source in a function's IR, by the places of its instructions. */
import { successorsOf } from '../compile/liveness.js';
import type { FunctionPass } from '../interpreter.js';
import { type BasicBlock, calleeOf, type IrInstruction } from '../ir/syntax.js';
import { VOID } from '../ir/types.js';
import type { CStatement } from './outline.js';
import type { NumberedStatement, StatementTable } from './statement-table.js';

/** Just before an instruction. */
interface IrPosition {
  block: number;
  index: number;
}

/** The instructions of a statement, and of those within it. */
interface StatementCode {
  first: IrPosition;
  /** The last one that is more than a way to the next statement. */
  last?: IrPosition;
  /** The latest block that they branch to up to `last`, but for jumps out of the statement. */
  exit: number;
  /** The same, for all of them. */
  latestTarget: number;
}

/** `onStatement` hears of each statement that has code, and whether that can fail an `assert`. */
export const gapMarks =
  (table: StatementTable, onStatement: (statement: NumberedStatement, asserts: boolean) => void): FunctionPass =>
  (body, { module }, locations) => {
    const statementOf = ({ location }: IrInstruction): CStatement | undefined => {
      const span = locations.spansOf(module, location).at(-1);
      return span && table.at(span)?.syntax;
    };
    const code = codeOfStatements(body.blocks, statementOf, table);
    const marks = new Map<number, IrPosition>();
    const statements = [...code.keys()].map((syntax) => table.of(syntax)).sort((a, b) => a.number - b.number);
    const starts = statements.flatMap((each) => (each.gapBefore === undefined ? [] : [each.gapBefore]));
    // At one position, inner statements end before outer ones, and outer ones begin before inner ones.
    for (const each of statements.toReversed()) {
      const end =
        each.gapAfter === undefined || starts.includes(each.gapAfter) ? undefined : endOf(each, code, body.blocks);
      if (end) marks.set(each.gapAfter!, end);
    }
    const failures = body.blocks.flatMap(({ instructions }) =>
      instructions.filter((each) => calleeOf(each)?.startsWith('__assert')),
    );
    const assertions = new Set(failures.map(statementOf));
    for (const each of statements) {
      const { syntax, gapBefore } = each;
      onStatement(each, assertions.has(syntax));
      if (gapBefore !== undefined) marks.set(gapBefore, code.get(syntax)!.first);
    }
    return marks.size === 0 ? body : { ...body, blocks: marked(body.blocks, marks) };
  };

function codeOfStatements(
  blocks: readonly BasicBlock[],
  statementOf: (instruction: IrInstruction) => CStatement | undefined,
  table: StatementTable,
): Map<CStatement, StatementCode> {
  const indices = new Map(blocks.map(({ label }, index) => [label, index]));
  const usual = withoutExceptions(blocks, indices);
  const code = new Map<CStatement, StatementCode>();
  blocks.forEach(({ instructions }, block) => {
    let previous: CStatement | undefined;
    for (const [index, instruction] of usual.has(block) ? instructions.entries() : []) {
      const { op, labels = [], location } = instruction;
      const isOnward = op === 'br' && labels.length === 1;
      const own = location === undefined && isOnward ? previous : statementOf(instruction);
      if (own === undefined || op === 'phi') continue;
      previous = own;
      const isWork = isOnward ? own.kind === 'jump' : !calleeOf(instruction)?.startsWith('llvm.lifetime');
      const targets = op === 'br' || (op === 'switch' && own.kind === 'branch') ? labels : [];
      const left = own.kind === 'jump' ? leftBy(own, table) : own;
      let escapes = own.kind === 'jump';
      for (let each: CStatement | undefined = own; each; each = each.parent) {
        const known = code.get(each) ?? { first: { block, index }, exit: -1, latestTarget: -1 };
        code.set(each, known);
        escapes &&= each !== left;
        if (!escapes)
          for (const label of targets) known.latestTarget = Math.max(known.latestTarget, indices.get(label) ?? -1);
        if (isWork) [known.last, known.exit] = [{ block, index }, known.latestTarget];
      }
    }
  });
  return code;
}

/** The blocks that control can reach unless something throws. */
function withoutExceptions(blocks: readonly BasicBlock[], indices: ReadonlyMap<string, number>): Set<number> {
  const reached = new Set([0]);
  for (const block of reached) {
    const labels = successorsOf(blocks[block]);
    for (const label of blocks[block].instructions.at(-1)?.op === 'invoke' ? labels.slice(0, 1) : labels)
      if (indices.has(label)) reached.add(indices.get(label)!);
  }
  return reached;
}

/** The loop or `switch` that a `break` or a `continue` stays within. */
function leftBy(jump: CStatement, table: StatementTable): CStatement | undefined {
  const { tokens } = table.outlines[table.of(jump).file];
  const keyword = tokens[jump.from].text;
  const isTarget = ({ kind, from }: CStatement): boolean =>
    kind === 'loop' || (keyword === 'break' && tokens[from].text === 'switch');
  let target = keyword === 'break' || keyword === 'continue' ? jump.parent : undefined;
  while (target && !isTarget(target)) target = target.parent;
  return target;
}

/** Clang lays out the block that follows a statement after all of that statement's own. */
function endOf(
  { syntax }: NumberedStatement,
  code: ReadonlyMap<CStatement, StatementCode>,
  blocks: readonly BasicBlock[],
): IrPosition | undefined {
  const { last, exit } = code.get(syntax)!;
  if (last === undefined || syntax.kind === 'jump') return undefined;
  const { instructions } = blocks[last.block];
  const { op, labels } = instructions[last.index];
  if (exit > last.block) return { block: exit, index: 0 };
  if (syntax.kind === 'loop') return undefined;
  if (op === 'invoke') return { block: blocks.findIndex(({ label }) => label === labels![0]), index: 0 };
  return last.index < instructions.length - 1 ? { block: last.block, index: last.index + 1 } : undefined;
}

function marked(blocks: readonly BasicBlock[], marks: ReadonlyMap<number, IrPosition>): BasicBlock[] {
  const added = blocks.map(() => new Map<number, IrInstruction[]>());
  for (const [gap, { block, index }] of marks) {
    const { instructions } = blocks[block];
    const at = instructions.findIndex(({ op }, each) => each >= index && op !== 'phi');
    const { location } = instructions[at];
    added[block].set(at, [...(added[block].get(at) ?? []), { op: 'gap', gap, type: VOID, operands: [], location }]);
  }
  return blocks.map(({ label, instructions }, block) => ({
    label,
    instructions: instructions.flatMap((each, index) => [...(added[block].get(index) ?? []), each]),
  }));
}
