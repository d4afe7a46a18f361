import { putNumber, results } from '../compile/support.js';
import { readString } from '../memory/ranges.js';
import { Segment } from '../memory/segments.js';
import type { Primitive, Primitives, PrimitiveScope } from './primitive.js';

const JUMPS = ['longjmp', '_longjmp', 'siglongjmp', '__longjmp_chk'];
const SETJMPS = ['setjmp', '_setjmp', 'sigsetjmp', '__sigsetjmp'];
/** Tells a `jmp_buf` that has been set from one that has not. */
const JUMP_MARK = 0x6a6d70;

/** Failures, and the ways out of a function other than by returning. */
export function controlPrimitives({
  args,
  memory,
  requests,
  processor,
  stacks,
  thread,
  options,
  space,
}: PrimitiveScope): Primitives {
  const setJump: Primitive = () => {
    if (!requests.isAnswered()) return requests.control({ kind: 'inspect', answer: (frame) => frame });
    const frame = requests.answer;
    if (frame === 0) return putNumber(+requests.isAnswered() && requests.answer);
    return memory.write(args.int(0), args.high(0), 8, frame, JUMP_MARK, false) || putNumber(0);
  };
  const jump: Primitive = () => {
    if (memory.read(args.int(0), args.high(0), 8)) return true;
    if (memory.high !== JUMP_MARK) return requests.stop('error', "This jumps to a 'jmp_buf' that has not been set");
    return requests.control({ kind: 'longjmp', frame: memory.low, value: args.int(1) || 1 });
  };
  const trap: Primitive = () => requests.stop('error', 'This traps');

  return {
    ...Object.fromEntries([...SETJMPS.map((name) => [name, setJump]), ...JUMPS.map((name) => [name, jump])]),
    ...{ 'llvm.trap': trap, 'llvm.debugtrap': trap, 'llvm.ubsantrap': trap },
    __ai_unwind() {
      processor.exception.set(processor.args.subarray(0, 2));
      return requests.control({ kind: 'unwind', resumes: false });
    },
    __ai_fail() {
      const message = readString(memory, args.unsigned(1));
      if (message === undefined) return true;
      return args.int(0) > 1
        ? requests.unsupported(message)
        : requests.stop(args.int(0) === 0 ? 'assert' : 'error', message);
    },
    'afterimage.status': () =>
      (args.int(0) & 0xff) !== 0 && requests.stop('assert', `The program exits with status ${args.int(0) & 0xff}`),
    'afterimage.unroll': () => args.int(0) !== 0 && requests.stop('unroll'),
    __ai_result_used() {
      if (requests.isAnswered()) return putNumber(requests.answer);
      const answer = (frame: number): number =>
        +(stacks.pointsOfOrigins[stacks.originOf(frame)]?.resultIsUsed ?? false);
      return requests.control({ kind: 'inspect', answer });
    },
    __ai_watch: () => void (thread.hook = args.int(0)),
    /** Switches the hook off, and gives it, if it is to hear of an event at this address. */
    'afterimage.take_hook'() {
      const isWatched =
        thread.hook !== 0 &&
        (args.int(1) > 0 || space.lineAt(args.int(0), args.high(0))?.block.storage === 'persistent');
      results[0] = isWatched ? thread.hook : 0;
      results[1] = isWatched ? Segment.Code + (options.relocate ? thread.run : 0) : 0;
      if (isWatched) thread.hook = 0;
    },
  };
}
