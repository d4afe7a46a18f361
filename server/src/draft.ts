import { createHash } from 'node:crypto';
import type { Compiled, ModelName, Span } from '@afterimage/core';
import type { Input, Language } from '@afterimage/driver';
import { compile } from '@afterimage/language';
import { compileLitmus } from '@afterimage/litmus';

/** One text of a file under one model, compiled. It never changes. */
export class Draft {
  readonly input: Input;
  /** Equal for equal inputs. */
  readonly key: string;
  readonly compiled: Compiled;
  private outlined?: Outline;

  constructor(text: string, language: Language, model?: ModelName) {
    this.input = { text, language, options: { model } };
    this.key = hash(`${language} ${model} ${text}`);
    this.compiled = (language === 'litmus' ? compileLitmus : compile)(text, { model });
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
    return (this.outlined ??= this.compiled.program && outlineOf(this.compiled));
  }
}

interface Outline {
  meaning: string;
  spans: Span[];
}

/** A warning of the compiler counts, since parentheses alone can remove it. */
function outlineOf({ program, findings }: Compiled): Outline {
  const spans: Span[] = [];
  const meaning = JSON.stringify([program, findings.map(({ span }) => ({ span }))], (field, value: unknown) => {
    if (field === 'name' || field === 'text' || value === undefined) return undefined;
    return field === 'span' || field === 'modelSpan' ? spans.push(value as Span) : value;
  });
  return { meaning: hash(meaning), spans };
}

const hash = (text: string): string => createHash('sha256').update(text, 'utf16le').digest('base64');
