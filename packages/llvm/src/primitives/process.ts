import { putNumber, putWord } from '../compile/support.js';
import type { Operand } from '../ir/syntax.js';
import { readable } from '../ir/tokens.js';
import { integerConstant } from '../link/constants.js';
import type { Image } from '../link/image.js';
import { writeRange } from '../memory/ranges.js';
import { arenaOf, Segment } from '../memory/segments.js';
import type { Block } from '../memory/block.js';
import type { Primitives, PrimitiveScope } from './primitive.js';

const CYCLES_PER_READING = 1000;
const LISTS = ['llvm.global_ctors', 'llvm.global_dtors'];

/** What a process is given at its start, and its clock. */
export function processPrimitives(scope: PrimitiveScope, programName: string): Primitives {
  const { args, thread, space, memory, options, image } = scope;
  const blocks = new Map<string, Block>();
  /** Puts bytes in memory of the running thread's. They may hold its address. */
  const provide = (name: string, size: number, bytesAt: (address: number) => Uint8Array): boolean | void => {
    const segment = Segment.Heap + arenaOf(thread.run, thread.number);
    const key = `${segment} ${name}`;
    if (!blocks.has(key)) blocks.set(key, space.allocate(segment, size, 8, 'volatile', 0)!);
    const { base } = blocks.get(key)!;
    return writeRange(memory, base, size, bytesAt(base), { order: 'any', nonTemporal: false }) || putNumber(base);
  };
  const terminated = (text: string): Uint8Array => new TextEncoder().encode(`${text}\0`);
  const listed = LISTS.map((name) => readable(() => listedFunctions(image, name)));
  listed[1]?.reverse();

  return {
    __ai_arguments() {
      const texts = [programName, ...((thread.run > 0 && options.recoveryArgs) || options.args)].map(terminated);
      const table = 8 * (texts.length + 1);
      const size = texts.reduce((sum, { length }) => sum + length, table);
      return provide('arguments', size, (address) => {
        const bytes = new Uint8Array(size);
        let offset = table;
        for (const [index, text] of texts.entries()) {
          new DataView(bytes.buffer).setBigUint64(8 * index, BigInt(address + offset), true);
          bytes.set(text, offset);
          offset += text.length;
        }
        return bytes;
      });
    },
    __ai_file_name() {
      const file = options.files[args.int(0)];
      return file
        ? provide(`file ${args.int(0)}`, terminated(file.name).length, () => terminated(file.name))
        : putNumber(0);
    },
    __ai_file_size: () => putNumber(options.files[args.int(0)]?.size ?? 0),
    'afterimage.listed'() {
      const shift = options.relocate ? thread.run : 0;
      const list = listed[args.int(0)];
      const address = list && readable(() => list[args.int(1)]?.(shift) ?? 0n);
      return address === undefined ? scope.requests.unsupported('the IR of the global constructors') : putWord(address);
    },
    // Time passes only when the thread looks at it, so that it does not depend on the schedule.
    'llvm.x86.rdtsc': () => putNumber(CYCLES_PER_READING * ++thread.clockReadings),
  };
}

/** The addresses of constructors or destructors, by their priority. */
function listedFunctions(image: Image, name: string): ((shift: number) => bigint)[] {
  const membersOf = (operand: Operand | undefined): Operand[] => (operand?.kind === 'aggregate' ? operand.members : []);
  const entries = [...image.libraryModules, ...image.userModules].flatMap((module) => {
    const entity = module.entities.get(name);
    return membersOf(entity && module.variable(entity).initial)
      .map(membersOf)
      .filter(({ length }) => length > 1)
      .map(([priority, address]) => ({
        priority: Number(integerConstant(priority, { image, module, shift: 0 })),
        address: (shift: number) => integerConstant(address, { image, module, shift }),
      }));
  });
  return entries.sort((a, b) => a.priority - b.priority).map(({ address }) => address);
}
