import { DEFAULT_LIMITS } from '@afterimage/driver';

const CHECK_MOMENTS = ['save', 'typing', 'manual'] as const;

/** The section `afterimage` of the editor's settings (docs/editor.md). */
export interface Settings {
  checkOn: (typeof CHECK_MOMENTS)[number];
  /** In seconds. */
  timeout: number;
  /** In megabytes. */
  maxMemory: number;
  /** How many seconds a hover may search, or a code action wait for a check. */
  hoverTimeout: number;
  hoverRows: number;
  codeLens: boolean;
  inlayHints: boolean;
  /** Its path or name. If empty, it is looked for. */
  clang: string;
}

export const DEFAULT_SETTINGS: Settings = {
  checkOn: 'save',
  timeout: DEFAULT_LIMITS.seconds,
  maxMemory: DEFAULT_LIMITS.megabytes,
  hoverTimeout: 3,
  hoverRows: 8,
  codeLens: true,
  inlayHints: true,
  clang: '',
};

/** A setting that is missing or makes no sense has its default. */
export function parseSettings(section: unknown): Settings {
  const given: Partial<Record<keyof Settings, unknown>> = typeof section === 'object' ? { ...section } : {};
  const read = <Name extends keyof Settings>(name: Name, valid: (value: unknown) => boolean): Settings[Name] =>
    valid(given[name]) ? (given[name] as Settings[Name]) : DEFAULT_SETTINGS[name];
  const isPositive = (value: unknown): boolean => typeof value === 'number' && value > 0;
  const isBoolean = (value: unknown): boolean => typeof value === 'boolean';
  return {
    checkOn: read('checkOn', (value) => CHECK_MOMENTS.some((moment) => moment === value)),
    timeout: read('timeout', isPositive),
    maxMemory: read('maxMemory', isPositive),
    hoverTimeout: read('hoverTimeout', isPositive),
    hoverRows: read('hoverRows', (value) => isPositive(value) && Number.isInteger(value)),
    codeLens: read('codeLens', isBoolean),
    inlayHints: read('inlayHints', isBoolean),
    clang: read('clang', (value) => typeof value === 'string'),
  };
}
