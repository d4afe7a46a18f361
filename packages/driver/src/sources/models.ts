import type { SourceFile } from '@afterimage/core';
import { SourceCollector, type UnsavedTexts } from './collector.js';
import { followLinks, locate } from './links.js';

interface FoundModel {
  /** The model's own file first. Links count it as file 1. */
  files: readonly SourceFile[];
  /** Why there are no files. */
  problem?: string;
  dependencies: ReadonlySet<string>;
}

/** Finds the `.cat` file of `--model`, with all that it includes. It reads each once, so it serves one round of checks. */
export class ModelFinder {
  private readonly found = new Map<string, FoundModel>();

  constructor(private readonly unsaved?: UnsavedTexts) {}

  /** Adds the model's files to those of a program. */
  addTo(
    collector: SourceCollector,
    name: string,
    includePath: readonly string[] = [],
  ): { file: number } | { problem: string } {
    const key = [name, ...includePath].join('\0');
    const model = this.found.get(key) ?? this.read(name, includePath);
    this.found.set(key, model);
    for (const path of model.dependencies) collector.dependencies.add(path);
    if (model.problem !== undefined) return { problem: model.problem };
    const file = collector.files.length;
    collector.files.push(...model.files.map((source) => withLinksMoved(source, file - 1)));
    return { file };
  }

  private read(name: string, includePath: readonly string[]): FoundModel {
    const collector = new SourceCollector({ path: '', text: '' }, this.unsaved);
    const found = locate(collector, name, 'cat', ['.'], includePath);
    if ('file' in found) followLinks(collector, found.file, 'cat', includePath);
    return { ...found, files: collector.files.slice(1), dependencies: collector.dependencies };
  }
}

const withLinksMoved = (source: SourceFile, by: number): SourceFile =>
  source.links
    ? {
        ...source,
        links: source.links.map((link) => (link.file === undefined ? link : { ...link, file: link.file + by })),
      }
    : source;
