import type { UpdateForm } from '@afterimage/core';
import { Company } from '../run/thread-state.js';
import type { Memory } from './memory.js';
import { byteMask, highHalf, joinHalves, lowHalf } from './words.js';

/** A locked read-modify-write. `change` gives the new value for the old one, which is unsigned, or undefined to fail. */
export interface Update {
  form: UpdateForm;
  size: number;
  change(old: bigint): bigint | undefined;
}

/** Gives the old value, or undefined if the thread has paused. */
export function update(memory: Memory, low: number, high: number, { form, size, change }: Update): bigint | undefined {
  const { requests, words, thread } = memory.parts;
  const offset = low & 7;
  if (offset + size > 8) return void requests.unsupported('an atomic update of more than one aligned 8-byte word');
  const line = memory.admit(low, high, size, true);
  if (line === undefined) return undefined;
  const [word, mask, shift] = [(low >> 3) & 7, byteMask(offset, size), BigInt(8 * offset)];
  const partOf = (whole: bigint): bigint => BigInt.asUintN(8 * size, whole >> shift);
  const cell = memory.cellToWrite(line, word);
  if (cell >= 0) {
    if (requests.isAnswered()) {
      thread.noteStore(line.block, line.address + (low & 63) + size);
      return partOf(words.unsigned(requests.answer));
    }
    const written = (old: number): number | undefined => {
      const value = change(partOf(words.unsigned(old)));
      if (value === undefined) return undefined;
      return words.merge(old, words.of(lowHalf(value << shift), highHalf(value << shift)), mask);
    };
    return void requests.pause({ kind: 'update', form, cell, mask, order: 'rlx', written, origin: -1 });
  }
  // Of an update of its own memory, only the fence matters to anybody else.
  const needsFence = thread.company === Company.Others || thread.isUnfenced;
  if (needsFence && !requests.isAnswered()) return void requests.pause({ kind: 'mfence', origin: -1 });
  thread.isUnfenced = false;
  memory.readWord(line, word, mask);
  const old = partOf(joinHalves(memory.low, memory.high));
  const value = change(old);
  if (value !== undefined) memory.writePrivate(line, word, lowHalf(value << shift), highHalf(value << shift), mask);
  return old;
}
