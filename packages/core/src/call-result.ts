/** What a call gives. Several results are one text, `1, 50`, so that all results compare with `===`. */
export type CallResult = number | string;

export const callResult = (values: readonly number[]): CallResult =>
  values.length === 1 ? values[0] : values.join(', ');

export const resultValues = (result: CallResult): number[] => String(result).split(', ').map(Number);
