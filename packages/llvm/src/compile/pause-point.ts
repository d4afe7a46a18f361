import type { IrInstruction } from '../ir/syntax.js';

/** A place where a function can pause. */
export interface PausePoint {
  pc: number;
  instruction: IrInstruction;
  /** The register from which the address that it accesses is worked out. */
  base?: string;
  /** Where an exception goes on, and whether anything there may catch it. */
  landing?: { pc: number; catches: boolean };
  resultIsUsed?: boolean;
}
