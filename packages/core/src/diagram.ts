import { columnName, type SourceInfo, valueText } from './source-info.js';
import type { Value } from './states.js';

/** Text that refers to the program by number, so that it outlives a rename. */
export type Label = (
  | string
  | { cell: number }
  | { valueIn: number; value: Value }
  | { thread: number }
  | { spec: number; operation: number }
)[];

/** A value as its cell shows it. */
export const valueIn = (cell: number, value: Value): Label[number] => ({ valueIn: cell, value });

/** `x = 1`. */
export const cellValue = (cell: number, value: Value): Label => [{ cell }, ' = ', valueIn(cell, value)];

export function labelText(info: SourceInfo, label: Label): string {
  const partText = (part: Label[number]): string => {
    if (typeof part === 'string') return part;
    if ('valueIn' in part) return valueText(info, part.valueIn, part.value);
    if ('cell' in part) return columnName(info, part.cell);
    return 'thread' in part ? info.threads[part.thread].name : info.specs[part.spec].operations[part.operation];
  };
  return label.map(partText).join('');
}

/** An execution graph of any model, not yet laid out. */
export interface Diagram {
  /** One heading for each column: a thread, or a branch of one. */
  columns: Label[];
  /** Within a column and a run, from top to bottom. */
  nodes: DiagramNode[];
  edges: DiagramEdge[];
  /** The state that each crash left. Crash k is drawn between runs k and k + 1. */
  crashes: Label[];
}

export interface DiagramNode {
  /** One label for each line of text; a transaction has several. */
  lines: Label[];
  /** Initial writes have none. Their lines read `x = 0`, and they are drawn at the start of their run. */
  column?: number;
  run: number;
  origin?: number;
  /**
   * A store that a crash took is `lost` if the outcome rests on that, else `unpersisted`. A crash leaves flushes and fences
   * `unfinished`, and calls `cut`. `unused` is for events outside the execution, such as an abandoned branch.
   */
  mark?: 'persisted' | 'lost' | 'unpersisted' | 'unfinished' | 'cut' | 'culprit' | 'unused';
  /** What an `unpersisted` store of a picture would have left. */
  lostWrite?: { cell: number; value: number };
}

export interface DiagramEdge {
  from: number;
  to: number;
  /** `po`, `rf`, `mo`, `fr`, `nvo`, `wr`, `ww`, `rw`, `sw`, `hb`, `jf`, `cf`, `ew`, or any other. */
  relation: string;
  /** Shown after the relation: the cell of a dependency. */
  detail?: Label;
  /** On the cycle that explains the picture. */
  emphasis?: boolean;
}

/** One step of a witness, in words, with the state of the machine after it. */
export interface Frame {
  caption: Label;
  thread?: number;
  origin?: number;
  /** The node of the diagram that the step is about. */
  node?: number;
  /** The stepper may take it together with the step before. */
  dull?: boolean;
  /** Store buffers, caches and NVM; or promises and views. The entries of a memory are cells with their values, by address. */
  panels: { title: Label; entries: Label[]; isMemory?: boolean }[];
}
