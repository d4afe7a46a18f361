import type { Entity, GlobalVariable, IrModule, Linkage } from '../ir/module.js';
import { IrError } from '../ir/tokens.js';
import { alignOf, roundUp, sizeOf } from '../ir/types.js';
import { LINE_SIZE, redZoneOf, SEGMENT_SIZE } from '../memory/segments.js';

export interface GlobalSlot {
  entity: Entity;
  variable: GlobalVariable;
  /** In its segment. */
  offset: number;
  size: number;
}

/** A user's definition wins over the library's, unless it is only a copy of the library's for inlining. */
const USER_RANKS: Record<Linkage, number> = {
  optional: 0,
  declared: 1,
  available: 2,
  weak: 5,
  strong: 6,
  internal: -1,
};
const LIBRARY_RANKS: Record<Linkage, number> = { ...USER_RANKS, weak: 3, strong: 4 };
/** A variable without a definition may be an array of unknown length. */
const UNDEFINED_SIZE = 4096;

/** Several modules, linked by name. Functions get numbers, and variables places, when they are first mentioned. */
export class Image {
  readonly functions: Entity[] = [];
  /** Each in the order of their offsets. */
  readonly globals: GlobalSlot[] = [];
  readonly threadLocals: GlobalSlot[] = [];
  private readonly winners = new Map<string, Entity | undefined>();
  private readonly numbers = new Map<Entity, number>();
  private readonly slots = new Map<Entity, GlobalSlot>();

  constructor(
    readonly userModules: readonly IrModule[],
    readonly libraryModules: readonly IrModule[],
  ) {}

  /** What a name means in a module. */
  resolve(module: IrModule, name: string): Entity {
    const own = module.entities.get(name);
    const entity = own?.linkage === 'internal' ? own : this.find(name);
    if (entity === undefined) throw new IrError(`'${name}' is not declared`);
    return entity;
  }

  /** What a name means to the linker. */
  find(name: string): Entity | undefined {
    if (!this.winners.has(name)) {
      let [winner, best]: [Entity | undefined, number] = [undefined, -1];
      for (const module of [...this.userModules, ...this.libraryModules]) {
        const entity = module.entities.get(name);
        const rank = entity ? (this.userModules.includes(module) ? USER_RANKS : LIBRARY_RANKS)[entity.linkage] : -1;
        if (rank > best) [winner, best] = [entity, rank];
      }
      this.winners.set(name, winner);
    }
    return this.winners.get(name);
  }

  numberOf(entity: Entity): number {
    if (!this.numbers.has(entity)) this.numbers.set(entity, this.functions.push(entity) - 1);
    return this.numbers.get(entity)!;
  }

  slotOf(entity: Entity): GlobalSlot {
    let slot = this.slots.get(entity);
    if (slot === undefined) {
      const variable = entity.module.variable(entity);
      const slots = variable.threadLocal ? this.threadLocals : this.globals;
      const size = Math.max(sizeOf(variable.type), variable.initial ? 0 : UNDEFINED_SIZE);
      const last = slots.at(-1) ?? { offset: 0, size: 0 };
      const align = Math.max(variable.align, alignOf(variable.type), LINE_SIZE);
      const offset = roundUp(last.offset + last.size + redZoneOf(last.size) + redZoneOf(size), align);
      if (!(offset + size < SEGMENT_SIZE / 2)) throw new IrError(`the globals, with '${entity.name}', exceed 2 GB`);
      slots.push((slot = { entity, variable, offset, size }));
      this.slots.set(entity, slot);
    }
    return slot;
  }
}

export const isDefined = ({ linkage }: Entity): boolean => linkage !== 'declared' && linkage !== 'optional';
