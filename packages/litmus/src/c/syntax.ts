import type { BinaryOperator, MemoryOrder } from '@afterimage/core';
import type { Name, Range, TestFrame } from '../syntax.js';

export interface CTest extends TestFrame {
  dialect: 'C';
  threads: ThreadFunction[];
}

export interface ThreadFunction {
  name: Name;
  /** Each names a location. */
  parameters: Name[];
  /** Those of all its blocks. */
  locals: Set<string>;
  body: FunctionStatement[];
  /** Of its atomic accesses. */
  orders: (Range & { order: MemoryOrder })[];
}

export type FunctionStatement = Range &
  (
    | { kind: 'assign'; local: string; value: CExpression }
    | { kind: 'evaluate'; value: CExpression }
    /** Its range is that of its head. */
    | { kind: 'if'; test: CExpression; then: FunctionStatement[]; otherwise: FunctionStatement[] }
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

export const accessOrders = ({ threads }: CTest): ThreadFunction['orders'] => threads.flatMap(({ orders }) => orders);
