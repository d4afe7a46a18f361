import { createHash } from 'node:crypto';
import {
  type Compiled,
  type Finding,
  type Lowered,
  type ModelName,
  programKey,
  singleSource,
  type Span,
} from '@afterimage/core';
import type { Input, Language } from '@afterimage/driver';
import { compile } from '@afterimage/language';
import { compileLitmus } from '@afterimage/litmus';

/** One text of a file under one model, compiled. It never changes. */
export class Draft {
  readonly input: Input;
  /** Equal for equal inputs. */
  readonly key: string;
  readonly compiled: Compiled;
  /** Absent if the text is invalid. */
  readonly lowered?: Lowered;
  private outlined?: Outline;

  constructor(
    readonly text: string,
    language: Language,
    model?: ModelName,
  ) {
    this.input = { sources: singleSource(text), language, options: { model } };
    this.key = hash(`${language} ${model} ${text}`);
    this.compiled = (language === 'litmus' ? compileLitmus : compile)(this.input.sources, { model });
    const { program, info } = this.compiled;
    this.lowered = program && { program, info };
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
    return (this.outlined ??= this.lowered && outlineOf(this.lowered, this.compiled.findings));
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
    spans.length,
    info.gaps,
    info.statements.map(({ builtin }) => builtin),
    info.origins.map(({ statement, caller }) => [statement, caller]),
  ];
  return { meaning: hash(programKey(program) + JSON.stringify(shape)), spans };
}

const hash = (text: string): string => createHash('sha256').update(text, 'utf16le').digest('base64');
