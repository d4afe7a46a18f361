import type { Job } from '@afterimage/checker';
import type { EditableSource } from '../../editing.js';
import type { EditableCode } from './editable-code.js';
import { InstructionCode } from './instruction-code.js';

export const codeOf = (source: EditableSource, { budget }: Job): EditableCode =>
  new InstructionCode(source, source.notation, budget);
