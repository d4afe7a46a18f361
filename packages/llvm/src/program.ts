import {
  type Budget,
  type CellInfo,
  type Compiled,
  type Executable,
  FILE_START,
  hasFeature,
  LimitReached,
  type Lowered,
  type Model,
  type ModelName,
  type ProgramCode,
  type SourceInfo,
} from '@afterimage/core';
import { acceptsNonTemporalStores, defaultModel, isModelName, MODEL_NAMES, modelNamed } from '@afterimage/models';
import type { CompiledSources } from './input.js';
import { IrInterpreter } from './interpreter.js';
import { isDefined } from './link/image.js';
import { CellNames } from './present/cell-names.js';
import { CNotation } from './repair/notation.js';
import { isSameCode } from './same-code.js';
import { scout } from './scout.js';
import type { UnflushedStore } from './set-up.js';
import { IrThreads } from './threads.js';

/** Arenas have room for so many runs after the first. */
const MAX_CRASHES = 31;
const SCOUTED_CRASHES = 2;
const NON_TEMPORAL = /!nontemporal|asm [^\n]*movnt/;

export interface LoweredC extends Lowered {
  program: Executable;
}

/** A C or C++ program. Its cells are found as it runs, so a search of it may throw `Outgrown`, and must then be given `lower()` anew. */
export class CProgram {
  private static count = 0;
  readonly serial = CProgram.count++;
  readonly interpreter: IrInterpreter;
  readonly cellNames: CellNames;
  private readonly notation: CNotation;
  /** Known once it has been lowered. */
  unflushed: UnflushedStore[] | undefined;
  /** Those of the last `lower`. */
  threads: IrThreads;
  private readonly hasNonTemporal: boolean;

  /** `spec` is the lowered file of that option. Code without gaps is quicker to compile, and serves for verdicts alone. */
  constructor(
    sources: CompiledSources,
    budget: Budget,
    private readonly spec?: Lowered,
    private readonly needs: 'verdicts' | 'gaps' = 'gaps',
  ) {
    this.interpreter = new IrInterpreter(sources, budget, spec);
    this.cellNames = new CellNames(this.interpreter);
    this.notation = new CNotation(this.interpreter, this.cellNames);
    if (needs === 'gaps') this.notation.markGaps();
    this.threads = new IrThreads(this.interpreter);
    this.hasNonTemporal = sources.modules.some(({ text }) => NON_TEMPORAL.test(text));
  }

  get sources(): CompiledSources {
    return this.interpreter.sources;
  }

  /** Goes on as the program of other sources, if those differ only in comments and layout. All its numbers stay valid. */
  moveTo(sources: CompiledSources): boolean {
    if (this.unflushed === undefined || !isSameCode(this.sources, sources) || !this.interpreter.moveTo(sources))
      return false;
    this.notation.forgetText();
    return true;
  }

  /** The program with the cells that are known so far, or why there is none. `name` overrides the option `model`. */
  lower(
    budget: Budget,
    name?: ModelName,
  ): (LoweredC | { program?: undefined; info?: undefined }) & Pick<Compiled, 'findings' | 'notation'> {
    const { interpreter, sources, spec } = this;
    const { options } = sources;
    const model = this.modelOf(name ?? options.model);
    const problem = typeof model === 'string' ? model : this.problem();
    if (typeof model === 'string' || problem !== undefined)
      return { findings: [{ code: 'unsupported', severity: 'error', span: FILE_START, message: problem! }] };
    const crashes = hasFeature(model, 'crashes') ? Number(options.crashes) : 0;
    interpreter.budget = budget;
    try {
      this.unflushed ??= scout(interpreter, Math.min(crashes, SCOUTED_CRASHES));
    } catch (thrown) {
      // The search meets the same limit at once, and reports it.
      if (!(thrown instanceof LimitReached)) throw thrown;
      if (interpreter.setUp.kind === 'tried')
        interpreter.setUp = { kind: 'searched', cell: interpreter.parts.cells.addHidden(true) };
    }
    this.threads = new IrThreads(interpreter);
    const { cells, lines, threads } = interpreter.parts.cells;
    const program: Executable = {
      model,
      options: { crashes, restart: true, orderedLines: options.orderedLines, eadr: options.eadr, values: [0, 0] },
      cells: cells.slice(),
      lines: lines.slice(),
      aggregates: [],
      threads: Array.from({ length: threads.length + 1 }, () => ({ code: { instructions: [], registerCount: 0 } })),
      observed: [],
      properties: [...(spec?.program.properties ?? []), { kind: 'deadlock' }],
      specs: spec?.program.specs ?? [],
      gapCount: interpreter.statements.gaps.length,
      code: this.code(),
    };
    return { program, info: this.info(), notation: this.notation, findings: [] };
  }

  /** The code of the last `lower`, pausing at each gap that has a 1. Its states are those of any other such view. */
  code(gaps?: Uint8Array): ProgramCode {
    if (gaps && this.needs !== 'gaps') throw new Error('This program was compiled without its gaps.');
    const { cells, words } = this.interpreter.parts;
    return {
      threads: Array.from({ length: cells.threads.length + 1 }, (_, thread) => this.threads.codeOf(thread, gaps)),
      hasNonTemporal: this.hasNonTemporal,
      runsDiffer: true,
      endsWithMain: true,
      children: cells.threads,
      merge: (old, value, mask) => words.merge(old, value, mask),
      pausingAt: (asked) => this.code(Uint8Array.from(this.interpreter.statements.gaps, (_, gap) => +asked.has(gap))),
    };
  }

  private info(): SourceInfo {
    const { interpreter, cellNames, spec } = this;
    const { origins } = interpreter.stacks;
    const { cells, threads } = interpreter.parts.cells;
    // Names get better as the search sees more of the program.
    const cellInfo = (cell: number): CellInfo => ({
      get name() {
        return cellNames.nameOf(cell);
      },
      get span() {
        return cellNames.spanOf(cell);
      },
    });
    return {
      paths: this.sources.files.map(({ path }) => path),
      fittingModels: MODEL_NAMES.filter((name) => typeof this.modelOf(name) !== 'string'),
      constants: [],
      cells: cells.map((_, cell) => cellInfo(cell)),
      aggregates: [],
      threads: Array.from({ length: threads.length + 1 }, (_, thread) => ({
        get name() {
          return cellNames.threadName(thread);
        },
        span: origins[0].span,
        scopes: [],
      })),
      observed: [],
      properties: [...(spec?.info.properties ?? []), { name: 'no deadlock', span: origins[0].span }],
      specs: spec?.info.specs ?? [],
      statements: interpreter.statements.statements,
      gaps: interpreter.statements.gaps,
      origins,
    };
  }

  /** Or why it does not fit. */
  private modelOf(name: ModelName | undefined): Model | string {
    if (name === undefined) return defaultModel(new Set(this.hasNonTemporal ? ['memory-types'] : []));
    const model = isModelName(name) ? modelNamed(name) : undefined;
    if (model?.family !== 'x86') return `C and C++ are checked under the built-in x86 models, and '${name}' is none.`;
    if (this.hasNonTemporal && !acceptsNonTemporalStores(model))
      return `'${name}' has no non-temporal stores, and this program has.`;
    return model;
  }

  private problem(): string | undefined {
    const main = this.interpreter.image.find('main');
    if (main?.kind !== 'function' || !isDefined(main))
      return "There is no 'main'. Write a harness that calls this code, or name the file that has it in 'sources'.";
    if (Number(this.sources.options.crashes) <= MAX_CRASHES) return undefined;
    return `'crashes' must be at most ${MAX_CRASHES} for C and C++, since each run has addresses of its own.`;
  }
}
