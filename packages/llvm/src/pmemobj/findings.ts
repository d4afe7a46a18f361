import { compareSpans, type FindingCode } from '@afterimage/core';
import type { IrInterpreter } from '../interpreter.js';
import type { PoolAdvice } from './primitives.js';

/** A finding that is yet to be given its place. */
export interface Remark {
  origin: number;
  code: FindingCode;
  message: string;
}

export function poolRemarks(interpreter: IrInterpreter): Remark[] {
  const { origins } = interpreter.stacks;
  const all = [...interpreter.pools.advice.values()].sort((a, b) =>
    compareSpans(origins[a.origin].span, origins[b.origin].span),
  );
  return all.map((advice) => {
    const { kind, origin, size } = advice;
    const name = `'${rangeName(interpreter, advice)}'`;
    if (kind === 'unlogged') {
      const harm = 'an abort or a crash does not undo it, and the commit does not make it durable';
      return {
        origin,
        code: 'unlogged-store',
        message: `${name} has not been added to the transaction before this store: ${harm}.`,
      };
    }
    if (kind === 'leak') {
      const advised = 'Allocate it in the transaction that links it, or straight into its handle in the pool.';
      return {
        origin,
        code: 'leak',
        message: `After a crash and recovery, nothing may lead from the root to this object of ${size} bytes. ${advised}`,
      };
    }
    const why = kind === 'added-new' ? 'belongs to an object that it has itself allocated' : 'it has added already';
    return { origin, code: 'redundant-log', message: `The transaction is given ${name} here, which ${why}.` };
  });
}

function rangeName({ parts, names }: IrInterpreter, { address, size }: PoolAdvice): string {
  const { block, offset } = parts.space.pointee(address)!;
  const fieldAt = (byte: number): string => {
    const { fields } = names.fieldsAt(block, byte - (byte % 8));
    return (fields.findLast(({ bit }) => bit <= 8 * (byte % 8)) ?? fields[0]).name;
  };
  return spanningName(fieldAt(offset), fieldAt(offset + size - 1));
}

/** A name for the fields from one to another: what they are both parts of. */
export function spanningName(first: string, last: string): string {
  if (first === last) return first;
  const [ours, theirs] = [first, last].map((name) => name.split(/(?=->|\.|\[)/));
  const shared = ours.slice(
    0,
    ours.findIndex((part, index) => part !== theirs[index]),
  );
  if (shared.length === 0 || ours[shared.length]?.startsWith('[')) return `${first} to ${last}`;
  return `${ours[shared.length]?.startsWith('->') ? '*' : ''}${shared.join('')}`;
}
