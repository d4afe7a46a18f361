import { createHash } from 'node:crypto';
import { modelReader } from '@afterimage/cat';
import { parseCat } from '@afterimage/cat/parser';
import type { Finding, Lowered, Sources } from '@afterimage/core';
import { FRONT_ENDS, type Gathered, type Input } from '@afterimage/driver';
import { compile } from '@afterimage/language';
import { compileLitmus } from '@afterimage/litmus';
import { cOutline } from './c/outline.js';
import { type Outline, outlineOf } from './outline.js';

const readModel = modelReader(parseCat);

/** The texts of one program under one model. It never changes. */
export class Draft {
  readonly input: Input;
  readonly dependencies: string[];
  /** Equal for equal inputs. */
  readonly key: string;
  /** Those of the front end. */
  readonly findings: Finding[];
  /** Absent if the text is invalid, or `needsCompiler`. */
  readonly lowered?: Lowered;
  /** It is C or C++: only a check can tell what program it is. */
  readonly needsCompiler: boolean;
  private outlined?: Outline;

  /** `surroundings` stands for whatever else a compiler's result depends on. */
  constructor(
    { input, errors, dependencies }: Gathered,
    private readonly surroundings = '',
  ) {
    this.input = input;
    this.dependencies = dependencies;
    this.key = hash(JSON.stringify([input, errors, surroundings]));
    this.needsCompiler = errors.length === 0 && FRONT_ENDS[input.language].translate !== undefined;
    const compiler = input.language === 'litmus' ? compileLitmus : compile;
    const compiled =
      errors.length > 0 || this.needsCompiler ? undefined : compiler(input.sources, { ...input.options, readModel });
    this.findings = compiled?.findings ?? errors;
    this.lowered = compiled?.program && {
      program: compiled.program,
      info: compiled.info,
    };
  }

  get sources(): Sources {
    return this.input.sources;
  }

  get isCheckable(): boolean {
    return this.needsCompiler || this.lowered !== undefined;
  }

  get anchors(): Outline['anchors'] {
    return this.outline?.anchors ?? [];
  }

  /** Whether both are one program, so that they differ in comments, layout and names at most. */
  means(other: Draft): boolean {
    return this.key === other.key || (this.outline !== undefined && this.outline.meaning === other.outline?.meaning);
  }

  hasNamesOf(other: Draft): boolean {
    const names = ({ lowered }: Draft): string => {
      const { cells = [], threads = [], properties = [], specs, observed } = lowered?.info ?? {};
      return JSON.stringify([[...cells, ...threads, ...properties].map(({ name }) => name), specs, observed]);
    };
    return names(this) === names(other);
  }

  /** The name in the text's `model` declaration. */
  get declaredModel(): string | undefined {
    const span = this.lowered?.info.modelSpan;
    return span && this.sources[span.file].text.slice(span.start, span.end);
  }

  private get outline(): Outline | undefined {
    if (this.outlined === undefined && this.isCheckable) {
      const { meaning, anchors } = this.lowered ? outlineOf(this.lowered, this.findings) : cOutline(this.sources);
      const besides = this.needsCompiler ? JSON.stringify([this.input.options, this.surroundings]) : '';
      this.outlined = { meaning: hash(besides + meaning), anchors };
    }
    return this.outlined;
  }
}

const hash = (text: string): string => createHash('sha256').update(text, 'utf16le').digest('base64');
