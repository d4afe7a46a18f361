import type { Job } from '@afterimage/checker';
import { isExecutable } from '@afterimage/core';
import type { EditableSource } from '../../editing.js';
import type { EditableCode } from './editable-code.js';
import { InstructionCode } from './instruction-code.js';
import { InterpretedCode } from './interpreted-code.js';

export const codeOf = ({ program, info, notation }: EditableSource, { budget }: Job): EditableCode =>
  isExecutable(program)
    ? new InterpretedCode(program, info, notation, budget)
    : new InstructionCode({ program, info }, notation, budget);
