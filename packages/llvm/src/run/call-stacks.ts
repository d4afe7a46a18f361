import type { Budget, Origin, Span } from '@afterimage/core';
import type { Locations } from '../debug/locations.js';
import { grownArray, SequenceTable } from '../memory/sequence-table.js';
import { type LibraryStep, libraryStepNamed } from '../pmemobj/step-names.js';
import type { Routines } from './routines.js';

/** The positions in a frame. Its live registers follow. */
export const enum FrameField {
  Point,
  Caller,
  Registers,
}

export type PointInCode = Routines['points'][number];

/** Interns frames, each with its caller's, so that a number stands for a whole stack. Gives stacks their origins. */
export class CallStacks {
  readonly frames: SequenceTable;
  /** Origin 0 is for what happens outside any function of the user's. */
  readonly origins: Origin[];
  /** For each origin, the user's instruction that it stands for. */
  readonly pointsOfOrigins: (PointInCode | undefined)[] = [undefined];
  /** The origins that stand for one step of a library within the user's call. */
  readonly stepsOfOrigins = new Map<number, LibraryStep>();
  /** For each frame, its origin and its depth. */
  private facts = new Int32Array(1024);
  /** Each origin but 0, as its caller and its instruction, or the place of an inlined call. */
  private readonly keys: SequenceTable;
  private readonly spansOfPoints: (Span[] | undefined)[] = [];
  /** For each origin but 0, the point whose spans hold its own, and where. */
  private readonly placeOfOrigins: [point: number, index: number][] = [];
  private readonly instructions = new Map<object, number>();

  constructor(
    private readonly routines: Routines,
    private readonly locations: Locations,
    outside: Span,
    private readonly statementAt: (span: Span) => number,
    private readonly budget: () => Budget,
  ) {
    this.frames = new SequenceTable(budget);
    this.keys = new SequenceTable(budget);
    this.origins = [{ span: outside, statement: -1 }];
  }

  /** `frame` is laid out as `FrameField` says. */
  push(caller: number, frame: number[]): number {
    const known = this.frames.size;
    frame[FrameField.Caller] = caller;
    const id = this.frames.intern(frame);
    if (id <= known) return id;
    if (2 * id + 2 > this.facts.length) this.facts = grownArray(this.facts, 0, this.budget());
    this.facts[2 * id] = this.originAt(frame[FrameField.Point], this.originOf(caller));
    this.facts[2 * id + 1] = this.depthOf(caller) + 1;
    return id;
  }

  callerOf(frame: number): number {
    return this.frames.at(frame, FrameField.Caller);
  }

  pointOf(frame: number): PointInCode {
    return this.routines.points[this.frames.at(frame, FrameField.Point)];
  }

  /** That of the innermost frame in the user's own code: those of libraries are folded into their calls. */
  originOf(frame: number): number {
    return this.facts[2 * frame];
  }

  depthOf(frame: number): number {
    return this.facts[2 * frame + 1];
  }

  /** Finds the place of each origin again, after a change of layout. */
  move(outside: Span): void {
    this.spansOfPoints.length = 0;
    for (const [origin, old] of this.origins.entries()) {
      const [point, index] = this.placeOfOrigins[origin] ?? [];
      const span = point === undefined ? outside : this.spansOf(this.routines.points[point])[index];
      this.origins[origin] = { ...old, span, statement: point === undefined ? -1 : this.statementAt(span) };
    }
  }

  private originAt(number: number, caller: number): number {
    const point = this.routines.points[number];
    const spans = (this.spansOfPoints[number] ??= this.spansOf(point));
    let origin = caller;
    for (let index = 0; index < spans.length; index++) {
      const span = spans[index];
      const isLast = index === spans.length - 1;
      const outer = origin;
      origin = this.keys.intern(isLast ? [outer, this.numberOf(point.instruction)] : [outer, this.numberOf(span)]);
      if (origin < this.origins.length) continue;
      this.origins.push({ span, statement: this.statementAt(span), ...(outer > 0 && { caller: outer }) });
      this.pointsOfOrigins.push(isLast ? point : undefined);
      this.placeOfOrigins[origin] = [number, index];
    }
    const step = point.routine.body.subprogram === undefined ? libraryStepNamed(point.routine.entity.name) : undefined;
    return step === undefined ? origin : this.originOfStep(origin, step, point);
  }

  private originOfStep(call: number, step: LibraryStep, { routine }: PointInCode): number {
    const origin = this.keys.intern([call, -1, -1, this.numberOf(routine)]);
    if (origin === this.origins.length) {
      this.origins.push({ ...this.origins[call] });
      this.pointsOfOrigins.push(this.pointsOfOrigins[call]);
      this.stepsOfOrigins.set(origin, step);
      if (call > 0) this.placeOfOrigins[origin] = this.placeOfOrigins[call];
    }
    return origin;
  }

  private numberOf(instruction: object): number {
    if (!this.instructions.has(instruction)) this.instructions.set(instruction, this.instructions.size);
    return this.instructions.get(instruction)!;
  }

  private spansOf({ instruction, routine: { entity, body } }: PointInCode): Span[] {
    const { module } = entity;
    if (instruction.location !== undefined) return this.locations.spansOf(module, instruction.location);
    const declaration = this.locations.declarationOf(module, module.node(body.subprogram));
    return declaration ? [declaration] : [];
  }
}
