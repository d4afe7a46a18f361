/** What the checker adds to a function. Each pass gives new blocks, and leaves the old ones as they were. */
import {
  type BasicBlock,
  calleeOf,
  type FunctionBody,
  integerOperand,
  type IrInstruction,
  localOperand,
  type Operand,
} from '../ir/syntax.js';
import { I1, I32, I64, POINTER, storeSizeOf, VOID } from '../ir/types.js';
import { Builder } from './builder.js';
import { withoutTypes } from './intrinsics.js';
import { successorsOf } from './liveness.js';

const int = (value: number): Operand => integerOperand(I32, value);

function rewritten(
  blocks: BasicBlock[],
  name: string,
  before: (each: IrInstruction, builder: Builder) => void,
): BasicBlock[] {
  const builder = new Builder(name);
  return blocks.map(({ label, instructions }) => ({
    label,
    instructions: instructions.flatMap((each) => [...builder.build(each.location, () => before(each, builder)), each]),
  }));
}

/** Clang gathers the `return`s of `main` in one local. Its stores have their places, and the one `ret` has not. */
export function checkExitStatus(blocks: BasicBlock[]): BasicBlock[] {
  const all = blocks.flatMap(({ instructions }) => instructions);
  const names = (operands: Operand[]): (string | undefined)[] =>
    operands.map((each) => (each.kind === 'local' ? each.name : ''));
  const returned = names(all.filter(({ op }) => op === 'ret').flatMap(({ operands }) => operands));
  const loaded = names(
    all.filter(({ op, result }) => op === 'load' && returned.includes(result)).map(({ operands }) => operands[0]),
  );
  // It is the first local, and is cleared at once by a store without a place.
  const clearing = all.find(({ op }) => op === 'store');
  const gathering =
    clearing?.location === undefined &&
    loaded.find((name) => name !== '' && names(clearing?.operands ?? [])[0] === name);
  return rewritten(blocks, 'status', ({ op, operands }, builder) => {
    if (op === 'ret' && operands.length > 0) builder.call('afterimage.status', operands);
    if (op === 'store' && gathering && names(operands)[0] === gathering)
      builder.call('afterimage.status', [operands[1]]);
  });
}

/** Marks where a call of a spec's operation begins and ends. Position 0 is the result, and the parameters follow. */
export function markOperation(
  { blocks, parameters }: FunctionBody,
  operation: { spec: number; number: number },
  isUnsigned: (position: number) => boolean,
  isInteger: (position: number) => boolean,
): BasicBlock[] {
  const widened = (builder: Builder, value: Operand, position: number): Operand =>
    builder.add(
      isUnsigned(position) || (value.type.kind === 'integer' && value.type.bits === 1) ? 'zext' : 'sext',
      I64,
      [value],
    );
  const marked = rewritten(blocks, 'return', ({ op, operands }, builder) => {
    if (op === 'resume') builder.call('afterimage.abandon');
    if (op !== 'ret') return;
    const value = operands[0]?.type.kind === 'integer' ? widened(builder, operands[0], 0) : integerOperand(I64, 0);
    builder.call('afterimage.return', [int(operation.spec), value]);
  });
  const builder = new Builder('call');
  const begin = builder.build(undefined, () => {
    const args = parameters.flatMap((each, index) => (isInteger(index + 1) ? [widened(builder, each, index + 1)] : []));
    builder.call('afterimage.call', [int(operation.spec), int(operation.number), int(args.length), ...args]);
  });
  marked[0].instructions.unshift(...begin);
  return marked;
}

const enum Watched {
  Store,
  Flush,
  Fence,
}

/** Tells the hook of `__ai_watch` of each store, flush and fence, just before it. */
export function reportToHook(blocks: BasicBlock[]): BasicBlock[] {
  const locals = new Set(blocks[0].instructions.map(({ op, result }) => op === 'alloca' && result));
  return rewritten(blocks, 'watch', (instruction, builder) => {
    const { op, operands } = instruction;
    const report = (kind: Watched, address: Operand, size: Operand): unknown =>
      (address.kind === 'local' && locals.has(address.name)) ||
      builder.call('afterimage.watched', [address, size, int(kind)]);
    const callee = withoutTypes(calleeOf(instruction) ?? '');
    if (op === 'store' || op === 'atomicrmw' || op === 'cmpxchg')
      report(Watched.Store, operands[0], integerOperand(I64, storeSizeOf(operands[1].type)));
    else if (/^(?:llvm\.)?mem(?:cpy|move|set)(?:\.inline)?$/.test(callee) && operands.length > 3)
      report(Watched.Store, operands[1], operands[3]);
    else if (/^(?:__ai_flush|llvm\.x86\.(?:sse2\.)?cl(?:flush|flushopt|wb))$/.test(callee) && operands.length > 1)
      report(Watched.Flush, operands[1], operands[2] ?? integerOperand(I64, 1));
    else if (/^llvm\.x86\.sse2?\.[sm]fence$/.test(callee))
      report(Watched.Fence, integerOperand(POINTER, 0), integerOperand(I64, 0));
  });
}

/** Stops a thread that goes round a loop more than `bound` times without leaving it. */
export function boundLoops(blocks: BasicBlock[], bound: number): BasicBlock[] {
  const backEdges = backEdgesOf(blocks);
  const heads = new Set([...backEdges.values()].flat());
  const builder = new Builder('unroll');
  const counterOf = (head: string): Operand & { kind: 'local' } => localOperand(I32, `\0rounds of ${head}`);
  const via = (from: string, to: string): string => (heads.has(to) ? `\0${from} to ${to}` : to);
  return blocks.flatMap((block) => {
    const instructions = block.instructions.map((each) => ({
      ...each,
      labels: each.labels?.map((label) =>
        each.op !== 'phi' ? via(block.label, label) : heads.has(block.label) ? via(label, block.label) : label,
      ),
    }));
    const edges = [...new Set(successorsOf(block))]
      .filter((to) => heads.has(to))
      .map((to) => ({
        label: via(block.label, to),
        instructions: builder.build(instructions.at(-1)!.location, () => {
          const counter = counterOf(to);
          const count = backEdges.get(block.label)?.includes(to) ? builder.add('add', I32, [counter, int(1)]) : int(0);
          builder.call('afterimage.unroll', [builder.add('icmp', I1, [count, int(bound)], { variant: 'ugt' })]);
          builder.add('copy', I32, [count], { result: counter.name });
          builder.add('br', VOID, [], { labels: [to] });
        }),
      }));
    return [{ label: block.label, instructions }, ...edges];
  });
}

/** For each block, the heads of the loops that it closes. */
function backEdgesOf(blocks: BasicBlock[]): Map<string, string[]> {
  const successors = new Map(blocks.map((block) => [block.label, successorsOf(block)]));
  const edges = new Map<string, string[]>([[blocks[0].label, []]]);
  const path = [{ label: blocks[0].label, next: 0 }];
  const open = new Set([blocks[0].label]);
  for (let top; (top = path.at(-1));) {
    const to = successors.get(top.label)?.[top.next++];
    if (to === undefined) open.delete(path.pop()!.label);
    else if (open.has(to)) edges.get(top.label)!.push(to);
    else if (!edges.has(to)) {
      edges.set(to, []);
      open.add(to);
      path.push({ label: to, next: 0 });
    }
  }
  return edges;
}
