import { basename, resolve } from 'node:path';
import { MAIN_FILE, type ModelName, type Sources } from '@afterimage/core';
import {
  CONFIG_NAME,
  type FoundConfig,
  FRONT_ENDS,
  type Gathered,
  gatherTexts,
  type Language,
  NO_CONFIG,
  realPath,
  stampOf,
} from '@afterimage/driver';
import { Draft } from './draft.js';
import type { Session } from './session.js';

/** Makes the drafts of one program. Which headers a C program has is known only from the last run of its compiler. */
export class Drafter {
  /** As of the last draft. */
  config: FoundConfig = NO_CONFIG;
  private compiled: { sources: Sources; dependencies: string[] } = {
    sources: [],
    dependencies: [],
  };

  constructor(
    private readonly session: Session,
    private readonly uri: string,
    private readonly language: Language,
  ) {}

  draft(text: string, model: ModelName | undefined): Draft {
    const { session, uri, language } = this;
    const settings = session.gatherSettings(uri, language, model);
    this.config = settings.config;
    const texts = gatherTexts({ path: session.documents.pathOf(uri), text }, settings);
    if (texts.errors.length > 0 || !FRONT_ENDS[language].translate) return new Draft(texts);
    const others = this.compiled.sources.slice(1).map((source) =>
      source.readOnly
        ? source
        : {
            ...source,
            text: session.documents.textAt(session.documents.uriOf(source.path)),
          },
    );
    return this.uncompiled(texts, [texts.input.sources[MAIN_FILE], ...others]);
  }

  /** The draft of what the compiler has read for an earlier one. */
  learn(earlier: Draft, { input, errors, dependencies }: Gathered): Draft {
    // A compiler that gives up does not say what else it would have read.
    const kept = errors.length > 0 ? this.compiled.dependencies : [];
    this.compiled = {
      sources: input.sources,
      dependencies: [...new Set([...dependencies, ...kept])],
    };
    return this.uncompiled(earlier, input.sources);
  }

  private uncompiled(texts: Pick<Gathered, 'input' | 'dependencies'>, all: Sources): Draft {
    const sources = all.map(({ path, text, readOnly }) => ({
      path,
      text,
      readOnly,
    }));
    const read = new Set(sources.flatMap(({ path }) => [resolve(path), realPath(path)]));
    const unread = this.compiled.dependencies.filter((path) => !read.has(path) && basename(path) !== CONFIG_NAME);
    const surroundings = JSON.stringify([this.session.settings.clang, unread.map(stampOf)]);
    const dependencies = [...new Set([...texts.dependencies, ...this.compiled.dependencies])];
    return new Draft({ input: { ...texts.input, sources }, errors: [], dependencies }, surroundings);
  }
}
