import { propertyTitle } from '@afterimage/render';
import type { CheckedDocument } from '../session.js';

/** Remembers which properties of a file have failed, to say so when an edit has made them hold. */
export class MendedProperties {
  private uri?: string;
  private source?: string;
  /** By name; without one, by number. */
  private readonly failed = new Set<string | number>();
  private mended: number[] = [];

  /** Gives the properties that this very report is the first to find holding. */
  see({ uri, source, report }: CheckedDocument): number[] {
    if (uri !== this.uri) this.failed.clear();
    if (uri !== this.uri || source !== this.source) this.mended = [];
    [this.uri, this.source] = [uri, source];
    const fresh = report.properties.flatMap(({ name, holds }, property) => {
      if (holds === false) this.failed.add(name ?? property);
      return holds && this.failed.delete(name ?? property) ? [property] : [];
    });
    this.mended = [...this.mended.filter((property) => report.properties[property]?.holds), ...fresh];
    return fresh;
  }

  news({ lowered }: CheckedDocument): string {
    const titles = this.mended.map((property) => `'${propertyTitle(lowered, property)}'`);
    return titles.length === 0 ? '' : `✓ ${titles.join(', ')} now ${titles.length === 1 ? 'holds' : 'hold'}.`;
  }
}
