import type { ModelName } from '@afterimage/core';
import { STOCK_CAT_MODELS } from '@afterimage/models';

/** The model that stands for a stock `.cat` file of herd7. The file is known by its name, and never read. */
export function modelOfCat(file: string): { model: ModelName } | { error: string } {
  const model = STOCK_CAT_MODELS.get(file.split(/[\\/]/).at(-1)!)?.name;
  if (model) return { model };
  const known = [...STOCK_CAT_MODELS.keys()].join(', ');
  return {
    error: `The model file '${file}' is not supported: .cat files are not read, and only ${known} are built in.`,
  };
}

/** The paths in an `@list` file, relative to its folder. One whose base name starts with `@` is another list. */
export function listEntries(text: string): string[] {
  return text
    .split(/\r\n?|\n/)
    .map((line) => line.trim())
    .filter((line) => line !== '' && !/^[#%]/.test(line));
}
