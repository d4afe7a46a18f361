import {
  type Address,
  type Compiled,
  type CompileOptions,
  FILE_START,
  type Finding,
  type Property,
  singleSource,
  type SourceInfo,
  type Sources,
  walk,
} from '@afterimage/core';
import type { TestMemory } from './memory.js';

export type PmemCompiler = (sources: Sources, options?: CompileOptions) => Compiled;

export interface ThreadRegister {
  thread: number;
  register: string;
}

export interface ExtraProperties {
  /** The registers that they read. */
  registers: ThreadRegister[];
  names: SourceInfo['properties'];
  /** The properties, given where a register is in a final state. */
  place(columnOf: (register: ThreadRegister) => number): Property[];
}

/** Compiles `.pmem` properties in a program that has the test's locations, threads and registers, and does nothing. */
export function compileExtraProperties(
  /** The registers of each thread. */
  locals: readonly (readonly string[])[],
  memory: TestMemory,
  options: CompileOptions,
  compile: PmemCompiler,
): ExtraProperties | { errors: Finding[] } {
  const cells = [...memory.locations.values()].map(({ name, length }, index) => {
    const isUsable =
      !/^P\d+$/.test(name.text) && compile(singleSource(`persistent ${name.text}; thread P0 { skip; }`)).program;
    return `persistent ${isUsable ? name.text : `unnamed_location_${index}`}${length ? `[${length}]` : ''};`;
  });
  const declared = (names: readonly string[]): string => names.map((name) => `let ${name} := 0;`).join(' ');
  const threads = locals.map((names, thread) => `thread P${thread} { ${declared(names)} skip; }`);
  const { program, info, findings } = compile(singleSource([...cells, ...threads].join('\n')), options);
  if (program === undefined) {
    const errors = findings.filter(({ severity }) => severity === 'error');
    return { errors: errors.map(({ code, severity, message }) => ({ code, severity, message, span: FILE_START })) };
  }

  const registers = program.observed.map(({ thread }, index) => ({
    thread,
    register: info.observed[index].split('.')[1],
  }));
  const place: ExtraProperties['place'] = (columnOf) => {
    const properties = structuredClone(program.properties);
    const addresses = new Set<Address>();
    for (const property of properties)
      if ('formula' in property) walk(property.formula, (part) => part.kind === 'cell' && addresses.add(part.address));
    for (const address of addresses)
      if (address.base >= program.cells.length) address.base = columnOf(registers[address.base - program.cells.length]);
    return properties;
  };
  return { registers, place, names: info.properties };
}
