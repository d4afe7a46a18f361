import { WHOLE_CELL } from '@afterimage/core';

/** What has come after a thread's last store, as far as strong races go (Definition 7.7), packed for a state's row. */
export type Protection = number;

/** A locked event came after the last store, or there was none. */
export const PROTECTED: Protection = 0;

const FENCED = 1;

const CELL_SHIFT = 9;

export const afterStoreTo = (cell: number, bytes: number): Protection => ((cell + 1) << CELL_SHIFT) | (bytes << 1);

export const afterStoreFence = (protection: Protection): Protection =>
  protection === PROTECTED ? PROTECTED : protection | FENCED;

export const lastStoredCell = (protection: Protection): number => (protection >>> CELL_SHIFT) - 1;

export const lastStoredBytes = (protection: Protection): number => (protection >> 1) & WHOLE_CELL;

export const hasStoreFence = (protection: Protection): boolean => (protection & FENCED) !== 0;
