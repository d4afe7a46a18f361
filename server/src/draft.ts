import { createHash } from 'node:crypto';
import { modelReader } from '@afterimage/cat';
import { parseCat } from '@afterimage/cat/parser';
import { type Finding, type Lowered, programKey, type Sources, type Span } from '@afterimage/core';
import type { Gathered, Input } from '@afterimage/driver';
import { compile } from '@afterimage/language';
import { compileLitmus } from '@afterimage/litmus';

const readModel = modelReader(parseCat);

/** The texts of one program under one model, compiled. It never changes. */
export class Draft {
  readonly input: Input;
  readonly dependencies: string[];
  /** Equal for equal inputs. */
  readonly key: string;
  /** Those of the front end. */
  readonly findings: Finding[];
  /** Absent if the text is invalid. */
  readonly lowered?: Lowered;
  private outlined?: Outline;

  constructor({ input, errors, dependencies }: Gathered) {
    this.input = input;
    this.dependencies = dependencies;
    this.key = hash(JSON.stringify([input, errors]));
    const compiler = input.language === 'litmus' ? compileLitmus : compile;
    const compiled = errors.length > 0 ? undefined : compiler(input.sources, { ...input.options, readModel });
    this.findings = compiled?.findings ?? errors;
    this.lowered = compiled?.program && { program: compiled.program, info: compiled.info };
  }

  get sources(): Sources {
    return this.input.sources;
  }

  /** Where the parts of the program are, in an order that depends on its meaning alone. */
  get spans(): Span[] {
    return this.outline?.spans ?? [];
  }

  /** Whether both lower to one program, so that they differ in comments, layout and names at most. */
  means(other: Draft): boolean {
    return this.key === other.key || (this.outline !== undefined && this.outline.meaning === other.outline?.meaning);
  }

  private get outline(): Outline | undefined {
    return (this.outlined ??= this.lowered && outlineOf(this.lowered, this.findings));
  }
}

interface Outline {
  meaning: string;
  spans: Span[];
}

/** A warning of the compiler counts, since parentheses alone can remove it. */
function outlineOf({ program, info }: Lowered, warnings: Finding[]): Outline {
  const placed = [info.cells, info.threads, info.properties, info.statements, info.origins, warnings];
  const spans = [...placed.flat().map(({ span }) => span), ...(info.modelSpan ? [info.modelSpan] : [])];
  const shape = [
    placed.map(({ length }) => length),
    info.paths,
    spans.map(({ file }) => file),
    info.gaps,
    info.statements.map(({ builtin }) => builtin),
    info.origins.map(({ statement, caller }) => [statement, caller]),
  ];
  return { meaning: hash(programKey(program) + JSON.stringify(shape)), spans };
}

const hash = (text: string): string => createHash('sha256').update(text, 'utf16le').digest('base64');
