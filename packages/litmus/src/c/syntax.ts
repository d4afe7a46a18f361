import type { BinaryOperator, MemoryOrder } from '@afterimage/core';
import type { Name, Range, TestFrame } from '../syntax.js';

export interface CTest extends TestFrame {
  dialect: 'C';
  threads: CFunction[];
}

export interface CFunction {
  name: Name;
  /** Each names a location. */
  parameters: Name[];
  /** Those of all its blocks. */
  locals: Set<string>;
  body: CStatement[];
  /** Of its atomic accesses. */
  orders: (Range & { order: MemoryOrder })[];
}

export type CStatement = Range &
  (
    | { kind: 'assign'; local: string; value: CExpression }
    | { kind: 'evaluate'; value: CExpression }
    /** Its range is that of its head. */
    | { kind: 'if'; test: CExpression; then: CStatement[]; otherwise: CStatement[] }
  );

export type CExpression = Range &
  (
    | { kind: 'number'; value: number }
    | { kind: 'local'; local: string }
    | { kind: 'binary'; operator: BinaryOperator; left: CExpression; right: CExpression }
    | { kind: 'fence'; order: MemoryOrder }
    | { kind: 'load'; location: Name; order: MemoryOrder }
    | { kind: 'store'; location: Name; value: CExpression; order: MemoryOrder }
    /** Without an operator, it is an exchange. */
    | { kind: 'fetch'; location: Name; operator?: BinaryOperator; value: CExpression; order: MemoryOrder }
    | {
        kind: 'compare-exchange';
        location: Name;
        expected: Name;
        value: CExpression;
        weak: boolean;
        order: MemoryOrder;
        failureOrder: MemoryOrder;
      }
  );

export const accessOrders = ({ threads }: CTest): CFunction['orders'] => threads.flatMap(({ orders }) => orders);
