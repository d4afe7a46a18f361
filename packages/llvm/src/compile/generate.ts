/**
 * Compiles a function to JavaScript, `(pc, n, ...arguments) => paused`. It starts at `pc` 0; `n` is how deep our own stack is.
 * To pause, it saves its live registers as a frame and returns true, as each caller then does. Called with the `pc` of that
 * pause point, it takes them back and goes on. The text holds numbers and our own names, and nothing from the source.
 */
import { type BasicBlock, calleeOf, type FunctionBody, type IrInstruction, type Operand } from '../ir/syntax.js';
import { IrError } from '../ir/tokens.js';
import { type FrameLayout, frameLayoutOf } from './frame.js';
import { liveOut, stepBack } from './liveness.js';
import type { PausePoint } from './pause-point.js';
import { Registers } from './registers.js';
import { comparison } from './scalars.js';
import { assign, shapeOf, type Slots } from './slots.js';
import { argumentSlots, callCode, catchClauses, type Linker, stepCode, type Writer } from './steps.js';
import { computation } from './values.js';

const MAX_NESTING = 400;

export function generate(body: FunctionBody, linker: Linker): string {
  return new FunctionWriter(body, linker).text();
}

class FunctionWriter implements Writer {
  readonly registers: Registers;
  private readonly frame: FrameLayout;
  private readonly frameNumber: number;
  private readonly labels: Map<string, number>;
  private readonly definitions = new Map<string | undefined, IrInstruction>();
  private readonly restores: string[] = [];
  private nextPc: number;
  private block!: BasicBlock;
  private instruction!: IrInstruction;
  /** The registers that are live after the instruction in hand. */
  private live = new Set<string>();
  /** Code that follows the present block's, for an exception to enter. */
  private landings: string[] = [];

  constructor(
    private readonly body: FunctionBody,
    readonly linker: Linker,
  ) {
    this.frame = frameLayoutOf(body);
    this.frameNumber = this.frame.locals.length > 0 ? linker.addFrame(this.frame) : -1;
    const offsets = new Map(this.frame.locals.map(({ register, offset }) => [register, offset]));
    this.registers = new Registers(linker.scope, linker.relocates, offsets);
    this.labels = new Map(body.blocks.map(({ label }, index) => [label, index + 1]));
    this.nextPc = body.blocks.length + 1;
    for (const instruction of body.blocks.flatMap((block) => block.instructions)) {
      this.definitions.set(instruction.result, instruction);
      this.attempt(() => this.registers.target(instruction).join());
    }
  }

  text(): string {
    const { body, registers } = this;
    const parameters = body.parameters.flatMap(({ name, type }) => argumentSlots(type, registers.define(name, type)));
    const entry = parameters.map((slot, index) =>
      slot === '0' ? '' : `${slot}=${slot[0] === 'f' ? `+a${index}` : `a${index}|0`};`,
    );
    const outs = liveOut(body.blocks);
    const loopHeads = new Set([1]);
    for (const [index, { instructions }] of body.blocks.entries())
      for (const label of instructions.at(-1)?.labels ?? [])
        if (this.labels.get(label)! <= index + 1) loopHeads.add(this.labels.get(label)!);
    const blocks = body.blocks.map((block, index) =>
      this.blockCode(block, index + 1, outs[index], loopHeads.has(index + 1)),
    );
    const enter = this.frameNumber < 0 ? '' : `if((fp=m.enter(${this.frameNumber}))===0)return true;`;
    // V8 compiles a function in parentheses at once, and reads any other twice.
    return `return(function(pc,n${parameters.map((_, index) => `,a${index}`).join('')}){
let t=0,fp=0${[...registers.declared].map((slot) => `,${slot}=0`).join('')};
if(pc===0){${entry.join('')}${enter}pc=1;}else{const S=m.frameData,o=m.frameStart;switch(pc){${this.restores.join('\n')}}}
for(;;)switch(pc){${blocks.join('\n')}}})`;
  }

  step(paused: string, address?: Operand): string {
    const live = new Set(this.live);
    stepBack(live, this.instruction);
    const pc = this.nextPc++;
    return `case ${pc}:if(${paused}){${this.save({ pc, base: this.baseOf(address) }, live)}}`;
  }

  call(paused: string, options: { keepsResult?: boolean; afterPause?: string } = {}): string {
    const { op, result, labels, operands } = this.instruction;
    const live = new Set(this.live);
    const resultIsUsed = result !== undefined && live.delete(result);
    if (options.keepsResult && result !== undefined) live.add(result);
    const pc = this.nextPc++;
    const landing = op === 'invoke' ? this.landing(labels![1]) : undefined;
    const point = { pc, resultIsUsed, landing, base: this.baseOf(operands[1]) };
    return `if(${paused}){${this.save(point, live, options.afterPause)}}case ${pc}:`;
  }

  halt(paused: string): string {
    return `if(${paused})return m.save([${this.linker.addPoint({ pc: 0, instruction: this.instruction })},0]);`;
  }

  label(): number {
    return this.nextPc++;
  }

  private landing(label: string): PausePoint['landing'] {
    const pc = this.nextPc++;
    this.landings.push(`case ${pc}:${this.jump(label)}`);
    const pad = this.body.blocks[this.labels.get(label)! - 1].instructions.find(({ op }) => op === 'landingpad');
    return { pc, catches: pad !== undefined && pad.operands.length > 0 };
  }

  private save(point: Omit<PausePoint, 'instruction'>, live: ReadonlySet<string>, afterPause = ''): string {
    const slots = [...(this.frameNumber < 0 ? [] : ['fp']), ...[...live].flatMap((name) => this.registers.saved(name))];
    const isFloat = (slot: string): boolean => slot[0] === 'f' && slot !== 'fp';
    let at = 0;
    const restore = slots.map(
      (slot) => `${slot}=${isFloat(slot) ? `h.double(S[o+${at++}],S[o+${at++}])` : `S[o+${at++}]`};`,
    );
    this.restores.push(
      `case ${point.pc}:${point.landing ? `case ${point.landing.pc}:` : ''}${restore.join('')}${afterPause}break;`,
    );
    const number = this.linker.addPoint({ ...point, instruction: this.instruction });
    const base = point.base === undefined ? [] : this.registers.saved(point.base);
    return `return m.save([${[number, 0, ...slots.map((slot) => (isFloat(slot) ? `h.half(${slot},0),h.half(${slot},1)` : slot))]}]${base.length === 2 ? `,${base}` : ''});`;
  }

  private baseOf(address: Operand | undefined): string | undefined {
    for (let steps = 0; address?.kind === 'local' && steps < 32; steps++) {
      const definition = this.definitions.get(address.name);
      if (definition?.op !== 'getelementptr' && definition?.op !== 'bitcast') return address.name;
      [address] = definition.operands;
    }
    return undefined;
  }

  private blockCode(block: BasicBlock, pc: number, liveAtEnd: Set<string>, isLoopHead: boolean): string {
    [this.block, this.live, this.landings] = [block, liveAtEnd, []];
    const lines: string[] = [];
    for (const instruction of block.instructions.toReversed()) {
      if (instruction.op === 'phi') continue;
      this.instruction = instruction;
      lines.push(this.attempt(() => this.instructionCode(instruction)));
      stepBack(this.live, instruction);
    }
    this.instruction = block.instructions.find(({ location }) => location !== undefined) ?? {
      ...this.instruction,
      location: undefined,
    };
    const nesting = pc === 1 ? `n>${MAX_NESTING}||` : '';
    const check = isLoopHead ? `if(${nesting}--m.fuel<0){m.yield();${this.save({ pc }, this.live)}}` : '';
    return `case ${pc}:${check}${lines.reverse().join('\n')}${this.landings.join('')}`;
  }

  /** What we cannot compile does no harm unless it is reached. */
  private attempt(code: () => string): string {
    try {
      return code();
    } catch (error) {
      if (!(error instanceof IrError)) throw error;
      return this.instruction === undefined ? '' : this.unsupported(error.message);
    }
  }

  private unsupported(what: string): string {
    return this.halt(`m.stop(${this.linker.addStop('unsupported', what)})`);
  }

  private instructionCode(instruction: IrInstruction): string {
    const { op, operands, labels = [] } = instruction;
    const value = (index: number): Slots => this.registers.slots(operands[index]);
    switch (op) {
      case 'br':
        return labels.length === 1
          ? this.jump(labels[0], true)
          : `if(!${value(0)[0]}){${this.jump(labels[1])}}${this.jump(labels[0], true)}`;
      case 'switch':
        return this.switchCode(instruction);
      case 'ret': {
        const shape = operands.length > 0 ? shapeOf(operands[0].type) : [];
        const targets = [...shape, false, false]
          .slice(0, Math.max(2, shape.length))
          .map((isFloat, index) => `${isFloat ? 'D' : 'R'}[${index}]`);
        const leave = this.frameNumber < 0 ? '' : `m.leave(${this.frameNumber});`;
        return `${operands.length > 0 ? assign(targets, value(0)) : ''}${leave}return false;`;
      }
      case 'call':
        return callCode(calleeOf(instruction), instruction, this);
      case 'invoke':
        return callCode(calleeOf(instruction), instruction, this) + this.jump(labels[0]);
      case 'landingpad':
        return catchClauses(instruction, this);
      case 'alloca':
        if (this.frame.locals.some(({ register }) => register === instruction.result)) return '';
        return stepCode(instruction, this);
      default:
        return stepCode(instruction, this) + (computation(instruction, this.registers) ?? '');
    }
  }

  private switchCode({ operands: [tested, ...cases], labels = [] }: IrInstruction): string {
    const { type } = tested;
    if (type.kind !== 'integer') throw new IrError('a switch on something other than an integer');
    const value = this.registers.slots(tested);
    const arms = cases.map((each, index) => {
      const [slots, jump] = [this.registers.slots(each), this.jump(labels[index + 1])];
      return value.length === 1 ? `case ${slots[0]}:{${jump}}` : `if(${comparison('eq', type, value, slots)}){${jump}}`;
    });
    return `${value.length === 1 ? `switch(${value[0]}){${arms.join('')}}` : arms.join('')}${this.jump(labels[0])}`;
  }

  private jump(label: string, mayFallThrough = false): string {
    const pc = this.labels.get(label);
    if (pc === undefined) throw new IrError('a jump to a block that does not exist');
    const phis = this.body.blocks[pc - 1].instructions.filter(({ op }) => op === 'phi');
    const targets = phis.flatMap((phi) => this.registers.target(phi));
    const sources = phis.flatMap(({ operands, labels }) => {
      const operand = operands[labels!.indexOf(this.block.label)];
      if (operand === undefined) throw new IrError("a 'phi' that lacks a predecessor");
      return this.registers.slots(operand);
    });
    const temporaries = targets.map((_, index) => `p${index}`);
    const copies =
      targets.length === 0 ? '' : `{let ${temporaries};${assign(temporaries, sources)}${assign(targets, temporaries)}}`;
    return mayFallThrough && pc === this.labels.get(this.block.label)! + 1 ? copies : `${copies}pc=${pc};continue;`;
  }
}
