import { lowerConventions } from '../compile/conventions.js';
import type { FrameLayout } from '../compile/frame.js';
import { generate } from '../compile/generate.js';
import type { PausePoint } from '../compile/pause-point.js';
import { promoteLocals } from '../compile/promote.js';
import type { Linker, StopKind } from '../compile/steps.js';
import type { Entity } from '../ir/module.js';
import { type FunctionBody, type IrInstruction, localOperand } from '../ir/syntax.js';
import { IrError } from '../ir/tokens.js';
import { POINTER, VOID } from '../ir/types.js';
import { integerConstant } from '../link/constants.js';
import { type Image, isDefined } from '../link/image.js';
import { FUNCTION_SPACING } from '../memory/segments.js';

/** See `generate`. */
export type CompiledFunction = (pc: number, nesting: number, ...args: number[]) => boolean;

/** A function that has been called. */
export interface Routine {
  entity: Entity;
  /** As it was parsed. */
  body: FunctionBody;
  run: CompiledFunction;
  /** The number of its frame's layout, if it keeps locals in memory. */
  frame?: number;
}

export interface RoutineSettings {
  relocates: boolean;
  tearsStores: boolean;
  /** What generated code calls `m`, `M`, `A` and so on, but for `F`. */
  environment(): Record<string, unknown>;
  primitive(name: string): number | undefined;
  /** Stops the thread that calls a function which cannot be compiled. */
  refuse(reason: string): true;
  /** Adds to a function before its locals are promoted. */
  instrument(body: FunctionBody, entity: Entity): FunctionBody;
}

/** Compiles each function when it is first called. */
export class Routines {
  /** By the numbers of `Image.functions`. */
  readonly compiled: CompiledFunction[] = [];
  readonly points: (PausePoint & { routine: Routine })[] = [];
  readonly frames: { layout: FrameLayout; routine: Routine }[] = [];
  readonly stops: { reason: StopKind; message?: string }[] = [];

  constructor(
    private readonly image: Image,
    private readonly settings: RoutineSettings,
  ) {}

  /** Makes a function callable as `compiled[number]`. */
  reserve(number: number): number {
    for (let next = this.compiled.length; next <= number; next++)
      this.compiled.push((...args) => (this.compiled[next] = this.compile(this.image.functions[next]))(...args));
    return number;
  }

  numberOf(name: string): number {
    return this.reserve(this.image.numberOf(this.image.find(name)!));
  }

  private compile(entity: Entity): CompiledFunction {
    const { settings } = this;
    try {
      const body = this.hasOwnBody(entity) ? entity.module.body(entity) : forwardingBody(entity);
      const routine: Routine = { entity, body, run: () => false };
      const lowered = settings.instrument(lowerConventions(body), entity);
      const text = generate({ ...lowered, blocks: promoteLocals(lowered.blocks) }, this.linkerFor(routine));
      const environment = { ...settings.environment(), F: this.compiled };
      const make = new Function(...Object.keys(environment), `'use strict';${text}`);
      return (routine.run = make(...Object.values(environment)) as CompiledFunction);
    } catch (error) {
      if (!(error instanceof IrError)) throw error;
      return () => settings.refuse(`the IR of '${entity.name}' (${error.message})`);
    }
  }

  /** A copy of a library's function for inlining must not hide a primitive. */
  private hasOwnBody(entity: Entity): boolean {
    return isDefined(entity) && (entity.linkage !== 'available' || this.settings.primitive(entity.name) === undefined);
  }

  private linkerFor(routine: Routine): Linker {
    const { image, settings } = this;
    const scope = { image, module: routine.entity.module, shift: 0 };
    return {
      scope,
      relocates: settings.relocates,
      tearsStores: settings.tearsStores && image.userModules.includes(scope.module),
      addPoint: (point) => this.points.push({ ...point, routine }) - 1,
      addFrame: (layout) => (routine.frame = this.frames.push({ layout, routine }) - 1),
      addStop: (reason, message) => this.stops.push({ reason, message }) - 1,
      primitive: settings.primitive,
      routine: (name) => {
        const entity = scope.module.entities.has(name) ? image.resolve(scope.module, name) : image.find(name);
        if (entity?.kind === 'alias') {
          const address = integerConstant({ kind: 'global', type: POINTER, name }, { ...scope, module: entity.module });
          const number = Number(BigInt.asUintN(32, address)) / FUNCTION_SPACING - 1;
          return image.functions[number] && this.reserve(number);
        }
        return entity?.kind === 'function' && this.hasOwnBody(entity)
          ? this.reserve(image.numberOf(entity))
          : undefined;
      },
    };
  }
}

/** Lets a pointer reach a primitive or a function of libm, and else the news that there is no definition. */
function forwardingBody(entity: Entity): FunctionBody {
  const signature = { ...entity.module.signature(entity), variadic: false, subprogram: undefined };
  const { result: type, parameters } = signature;
  const instructions: IrInstruction[] = [
    {
      op: 'call',
      result: 'result',
      type,
      operands: [{ kind: 'global', type: POINTER, name: entity.name }, ...parameters],
    },
    { op: 'ret', type: VOID, operands: type.kind === 'void' ? [] : [localOperand(type, 'result')] },
  ];
  return { ...signature, blocks: [{ label: 'entry', instructions }], variables: new Map() };
}
