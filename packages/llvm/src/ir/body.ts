import { isPure, OperandReader, type TypeScope } from './operands.js';
import {
  type BasicBlock,
  type FunctionBody,
  type IrInstruction,
  localOperand,
  type Operand,
  type Signature,
} from './syntax.js';
import { IrError, nameOf } from './tokens.js';
import { I1, type IrType, memberOf, POINTER, structType, VOID } from './types.js';

const LABEL = /^("[^"]*"|[-\w.$]+):/;
/** An intrinsic up to LLVM 18, and a record since. */
const DEBUG_NOTE = /^\s*(?:#dbg_|(?:tail )?call void @llvm\.dbg\.)(\w+)/;
const DEBUG_VARIABLE = /(%(?:"[^"]*"|[-\w.$]+)), (?:metadata )?!(\d+), (?:metadata )?!DIExpression\((DW_OP_deref)?\)/;
const CONTINUATION = /^(?: {3,}[^#\s]| {2}\])/;
const TERMINATORS = /^(?:br|switch|ret|resume|invoke|unreachable|unsupported)$/;
const ORDERINGS = /^(?:unordered|monotonic|acquire|release|acq_rel|seq_cst)$/;

/** Reads a line that starts with `define` or `declare`. */
export function parseSignature(line: string, scope: TypeScope): Signature {
  const reader = new OperandReader(line.replace(/^declare !dbg !\d+/, ''), scope);
  reader.skipToType();
  const result = reader.type();
  reader.next();
  reader.expect('(');
  let variadic = false;
  const parameters: Signature['parameters'] = [];
  reader.list(')', () => {
    if (reader.accept('...')) return void (variadic = true);
    const [type, byValue] = [reader.type(), reader.attributes()];
    const name = reader.peek()[0] === '%' ? nameOf(reader.next()) : `${parameters.length}`;
    parameters.push({ ...localOperand(type, name), byValue });
  });
  return { result, parameters, variadic, subprogram: locationIn(reader) };
}

/** Reads a definition, without its closing brace. */
export function parseBody(text: string, scope: TypeScope): FunctionBody {
  const lines = text.split('\n');
  const signature = parseSignature(lines[0], scope);
  const variables: FunctionBody['variables'] = new Map();
  const blocks: BasicBlock[] = [];
  for (let index = 1; index < lines.length; index++) {
    let line = lines[index];
    const label = LABEL.exec(line)?.[1];
    const note = DEBUG_NOTE.exec(line)?.[1];
    if (label !== undefined) blocks.push({ label: nameOf(`%${label}`), instructions: [] });
    else if (note !== undefined) {
      const [, register, variable, dereferenced] = DEBUG_VARIABLE.exec(line) ?? [];
      if (register !== undefined && note !== 'assign' && !variables.has(nameOf(register)))
        variables.set(nameOf(register), { variable: +variable, inMemory: note === 'declare' || !!dereferenced });
    } else if (!/^\s*(?:;|$)/.test(line)) {
      while (CONTINUATION.test(lines[index + 1] ?? '')) line += lines[++index];
      if (blocks.length === 0) {
        const unnamed = signature.parameters.filter(({ name }) => /^\d+$/.test(name));
        blocks.push({ label: `${unnamed.length}`, instructions: [] });
      }
      blocks.at(-1)!.instructions.push(parseInstruction(line, scope));
    }
  }
  checkFlow(blocks);
  return { ...signature, blocks, variables };
}

/** All passes rely on this much. */
function checkFlow(blocks: readonly BasicBlock[]): void {
  const labels = new Set(blocks.map(({ label }) => label));
  if (blocks.length === 0 || labels.size < blocks.length)
    throw new IrError('a function has no blocks, or two of one name');
  for (const { instructions } of blocks) {
    if (!TERMINATORS.test(instructions.at(-1)?.op ?? '')) throw new IrError('a block does not end');
    if (instructions.some((each) => each.labels?.some((label) => !labels.has(label))))
      throw new IrError('a block is missing');
  }
}

/** One that we cannot read does no harm unless it is reached. */
function parseInstruction(line: string, scope: TypeScope): IrInstruction {
  const reader = new OperandReader(line, scope);
  const result = reader.peek(1) === '=' ? nameOf(reader.next()) : undefined;
  reader.accept('=');
  const location = locationIn(reader);
  if (/tail$/.test(reader.peek())) reader.next();
  const op = reader.next();
  let instruction: IrInstruction;
  try {
    instruction = isPure(op) ? reader.pure(op, false) : operation(op, reader);
  } catch (error) {
    if (!(error instanceof IrError)) throw error;
    const variant = op === 'callbr' ? "'asm goto'" : `the instruction '${op.slice(0, 40)}'`;
    instruction = { op: 'unsupported', type: VOID, operands: [], variant };
  }
  instruction.result = result;
  instruction.location = location;
  return instruction;
}

function locationIn(reader: OperandReader): number | undefined {
  const token = reader.after('!dbg');
  return token === undefined ? undefined : Number(token.slice(1));
}

function operation(op: string, reader: OperandReader): IrInstruction {
  reader.skipFlags();
  switch (op) {
    case 'load':
    case 'store':
    case 'cmpxchg':
    case 'atomicrmw':
    case 'fence':
      return access(op, reader);
    case 'call':
    case 'invoke':
      return call(op, reader);
    case 'alloca': {
      const [element, operands] = [reader.type(), reader.moreOperands()];
      return { op, type: POINTER, element, operands, align: Number(reader.after('align')) || 1 };
    }
    case 'ret':
    case 'resume':
      return { op, type: VOID, operands: reader.peek() === 'void' && reader.peek(1) !== '(' ? [] : [reader.operand()] };
    case 'unreachable':
      return { op, type: VOID, operands: [] };
    case 'br': {
      if (reader.peek() === 'label') return { op, type: VOID, operands: [], labels: [label(reader)] };
      return { op, type: VOID, operands: [reader.operand()], labels: [label(reader, ','), label(reader, ',')] };
    }
    case 'switch': {
      const [operands, labels] = [[reader.operand()], [label(reader, ',')]];
      for (reader.expect('['); !reader.accept(']'); labels.push(label(reader, ','))) operands.push(reader.operand());
      return { op, type: VOID, operands, labels };
    }
    case 'phi':
      return phi(reader);
    case 'landingpad':
      return landingPad(reader);
    default:
      return onValues(op, reader);
  }
}

function label(reader: OperandReader, before?: string): string {
  if (before) reader.expect(before);
  reader.expect('label');
  return nameOf(reader.next());
}

function access(op: string, reader: OperandReader): IrInstruction {
  reader.accept('atomic');
  reader.accept('weak');
  const volatile = reader.accept('volatile');
  const variant = op === 'atomicrmw' ? reader.next() : undefined;
  let type: IrType = op === 'load' ? reader.type() : VOID;
  const operands = op === 'fence' ? [] : [op === 'load' ? reader.nextOperand() : reader.operand()];
  if (op === 'store') operands.unshift(reader.nextOperand());
  if (op === 'atomicrmw' || op === 'cmpxchg') type = operands[operands.push(reader.nextOperand()) - 1].type;
  if (op === 'cmpxchg') type = structType([operands[operands.push(reader.nextOperand()) - 1].type, I1]);
  // The only other scope is that of a signal handler, for which x86 needs no fence.
  const isLocal = reader.accept('syncscope');
  const ordering = isLocal ? 'monotonic' : ORDERINGS.test(reader.peek()) ? reader.next() : undefined;
  return { op, type, operands, variant, ordering, volatile, nonTemporal: reader.after('!nontemporal') !== undefined };
}

function call(op: string, reader: OperandReader): IrInstruction {
  reader.skipToType();
  const written = reader.type();
  const callee = reader.value(POINTER);
  reader.expect('(');
  const argument = (): Operand => {
    if (!reader.accept('metadata')) return reader.operand();
    while (reader.peek() !== ',' && reader.peek() !== ')') reader.skip();
    return { kind: 'zero', type: VOID };
  };
  const operands = [callee, ...reader.list(')', argument)];
  const [type, fixed] = written.kind === 'function' ? [written.result, written.fixed] : [written];
  if (op === 'call') return { op, type, operands, fixed };
  while (reader.peek() !== 'to') reader.skip();
  return { op, type, operands, fixed, labels: [label(reader, 'to'), label(reader, 'unwind')] };
}

function phi(reader: OperandReader): IrInstruction {
  const type = reader.type();
  const [operands, labels]: [Operand[], string[]] = [[], []];
  do {
    reader.expect('[');
    operands.push(reader.value(type));
    reader.expect(',');
    labels.push(nameOf(reader.next()));
    reader.expect(']');
  } while (reader.hasMore() && reader.accept(','));
  return { op: 'phi', type, operands, labels };
}

/** Its operands are its clauses: a pointer for `catch`, an array for `filter`. */
function landingPad(reader: OperandReader): IrInstruction {
  const type = reader.type();
  const operands: Operand[] = [];
  reader.accept('cleanup');
  while (reader.accept('catch') || reader.accept('filter')) operands.push(reader.operand());
  return { op: 'landingpad', type, operands };
}

function onValues(op: string, reader: OperandReader): IrInstruction {
  const operands = [reader.operand()];
  const [{ type }] = operands;
  switch (op) {
    case 'fneg':
    case 'freeze':
      return { op, type, operands };
    case 'extractvalue':
    case 'insertvalue': {
      if (op === 'insertvalue') operands.push(reader.nextOperand());
      const indices: number[] = [];
      while (reader.hasMore() && reader.accept(',')) indices.push(reader.natural());
      const member = indices.reduce((outer, index) => memberOf(outer, index).type, type);
      return { op, type: op === 'insertvalue' ? type : member, operands, indices };
    }
    case 'extractelement':
      return { op, type: memberOf(type, 0).type, operands: [...operands, reader.nextOperand()] };
    case 'insertelement':
      return { op, type, operands: [...operands, reader.nextOperand(), reader.nextOperand()] };
    case 'shufflevector': {
      operands.push(reader.nextOperand(), reader.nextOperand());
      const mask = operands[2].type;
      if (mask.kind !== 'vector') reader.fail('a vector');
      return { op, type: { ...mask, element: memberOf(type, 0).type }, operands };
    }
    default:
      return reader.fail('a known instruction');
  }
}
