/** The functions, macros and assembly that flush and fence. */
import type { BarrierKind } from '@afterimage/core';
import type { CDefinition, Definitions } from './definitions.js';
import { partsOf } from './expressions.js';

const of = (kinds: BarrierKind[], names: string): [string, BarrierKind[]][] =>
  names.split(' ').map((name) => [name, kinds]);

export const LIBRARY_BARRIERS = new Map([
  ...of(['flushopt'], 'pmem_flush pmemobj_flush _mm_clwb _mm_clflushopt __builtin_ia32_clwb __builtin_ia32_clflushopt'),
  ...of(['flush'], '_mm_clflush __builtin_ia32_clflush'),
  ...of(['sfence'], 'pmem_drain pmemobj_drain _mm_sfence __builtin_ia32_sfence'),
  ...of(['mfence'], '_mm_mfence __builtin_ia32_mfence'),
  ...of(['flushopt', 'sfence'], 'pmem_persist pmemobj_persist'),
]);

/** What a string of inline assembly holds. */
export function barriersInAssembly(text: string): BarrierKind[] {
  const isWeak = /clwb|clflushopt|0x66/.test(text);
  const flush: BarrierKind[] = /clwb|clflush|xsaveopt/.test(text) ? [isWeak ? 'flushopt' : 'flush'] : [];
  return [...flush, ...(['sfence', 'mfence'] as const).filter((fence) => text.includes(fence))];
}

/** A function or a macro of the program's that does nothing to memory but flush its arguments, or fence. */
export interface FlushFunction {
  definition: CDefinition;
  role: 'flush' | 'persist' | 'sfence' | 'mfence';
  /** What its first argument must be cast to. */
  cast: string;
}

const ADDRESS = /^(?:(?:const|volatile|unsigned)\s+)*(void|char|uint8_t)\b[\w\s]*\*[\w\s]*$/;
const LENGTH = /^(?:const\s+)?(?:std::)?(?:size_t|int|long|unsigned|u?int\d+_t)\b[\w\s]*$/;

export function flushFunctionsOf(definitions: Definitions): FlushFunction[] {
  const known = new Map<CDefinition, BarrierKind[] | undefined>();
  const kindsIn = (definition: CDefinition): BarrierKind[] | undefined => {
    if (!known.has(definition)) known.set(definition, undefined).set(definition, kindsInBody(definition));
    return known.get(definition);
  };
  const kindsInBody = ({ tokens, body }: CDefinition): BarrierKind[] | undefined => {
    const { assignments, calls } = partsOf(tokens, body, { entersBlocks: true });
    if (assignments.some(({ place }) => place.to - place.from > 1)) return undefined;
    const strings = tokens.slice(body.from, body.to).filter(({ text }) => text.startsWith('"'));
    const hasAssembly = tokens.slice(body.from, body.to).some(({ text }) => /^_*asm_*$/.test(text));
    const inner = calls.map(({ name }) => {
      const own = definitions.named(name).map(kindsIn);
      if (own.length === 0)
        return LIBRARY_BARRIERS.get(name) ?? (/mem|str|store|stream|atomic|sync/.test(name) ? undefined : []);
      return own.includes(undefined) ? undefined : [...new Set(own.flatMap((kinds) => kinds ?? []))];
    });
    if (inner.includes(undefined)) return undefined;
    return [
      ...inner.flatMap((kinds) => kinds ?? []),
      ...(hasAssembly ? strings.flatMap(({ text }) => barriersInAssembly(text)) : []),
    ];
  };

  return definitions.all.flatMap((definition): FlushFunction[] => {
    const { parameters, isMacro } = definition;
    const [address, length] = parameters;
    const fits =
      isMacro || address === undefined || (ADDRESS.test(address) && (length === undefined || LENGTH.test(length)));
    const kinds = (parameters.length <= 2 && fits && definition.name !== 'main' && kindsIn(definition)) || [];
    const flushes = kinds.includes('flush') || kinds.includes('flushopt');
    const fence = (['mfence', 'sfence'] as const).find((each) => kinds.includes(each));
    if (flushes !== (address !== undefined) || kinds.length === 0) return [];
    const role = !flushes ? fence! : fence || !kinds.includes('flushopt') ? 'persist' : 'flush';
    const pointee = isMacro ? undefined : ADDRESS.exec(address ?? '')?.[1];
    const cast = pointee === undefined || pointee === 'void' ? '' : `(${address.replace(/\*.*/, '').trim()} *)`;
    return [{ definition, role, cast }];
  });
}
