import { type Budget, FILE_START, type Lowered, type Span } from '@afterimage/core';
import { boundLoops, checkExitStatus, markOperation, reportToHook } from './compile/instrument.js';
import { withoutTypes } from './compile/intrinsics.js';
import { Locations } from './debug/locations.js';
import { Names } from './debug/names.js';
import { isInteger, isUnsigned } from './debug/source-types.js';
import type { CompiledSources } from './input.js';
import { type Entity, IrModule } from './ir/module.js';
import type { FunctionBody } from './ir/syntax.js';
import { Image } from './link/image.js';
import { AddressSpace } from './memory/address-space.js';
import { CellTable } from './memory/cell-table.js';
import { Memory, type MemoryParts } from './memory/memory.js';
import { PrivateMemory } from './memory/private-memory.js';
import { SequenceTable } from './memory/sequence-table.js';
import { Words } from './memory/words.js';
import { pmemobjPrimitives, Pools } from './pmemobj/primitives.js';
import { accessPrimitives } from './primitives/accesses.js';
import { allocationPrimitives } from './primitives/allocation.js';
import { controlPrimitives } from './primitives/control.js';
import { harnessPrimitives, type SetUp } from './primitives/harness.js';
import { Arguments, type PrimitiveScope } from './primitives/primitive.js';
import { processPrimitives } from './primitives/process.js';
import { remarkPrimitives, Remarks } from './primitives/remarks.js';
import { threadPrimitives } from './primitives/threads.js';
import { StatementTable } from './repair/statement-table.js';
import { CallStacks } from './run/call-stacks.js';
import { Executor } from './run/executor.js';
import { PRELUDE } from './run/prelude.js';
import { Processor } from './run/processor.js';
import { StepRequests } from './run/requests.js';
import { Routines } from './run/routines.js';
import { ThreadState } from './run/thread-state.js';

/** A change to each function of the user's modules, before it is compiled. It must leave `body` as it is. */
export type FunctionPass = (body: FunctionBody, entity: Entity, locations: Locations) => FunctionBody;

/** A linked program, with all that has been compiled and learnt of it. It outlives each search. */
export class IrInterpreter {
  readonly image: Image;
  readonly locations: Locations;
  readonly parts: MemoryParts;
  readonly processor: Processor;
  readonly stacks: CallStacks;
  readonly executor: Executor;
  readonly names: Names;
  statements: StatementTable;
  readonly remarks = new Remarks();
  readonly pools = new Pools();
  /** See `threadPrimitives`. */
  readonly starts: SequenceTable;
  readonly passes: FunctionPass[] = [];
  setUp: SetUp;
  private readonly primitives = new Map<string, number>();

  constructor(
    public sources: CompiledSources,
    /** That of the job in hand. */
    public budget: Budget,
    readonly spec?: Lowered,
  ) {
    const { modules, library, options, files } = sources;
    this.statements = new StatementTable(files);
    const current = (): Budget => this.budget;
    const own = modules.map(({ text }) => new IrModule(text));
    const image = (this.image = new Image(
      own,
      [PRELUDE, ...library].map((text) => new IrModule(text)),
    ));
    this.locations = new Locations(files, new Map(own.map((module, index) => [module, modules[index].paths])));
    this.setUp = { kind: own.some(({ entities }) => entities.has('afterimage_begin')) ? 'tried' : 'none' };

    const [contents, words, requests] = [new PrivateMemory(current), new Words(current), new StepRequests(current)];
    const space = new AddressSpace(image, contents, options.relocate, current);
    this.parts = { space, contents, words, requests, cells: new CellTable(contents, words), thread: new ThreadState() };
    const memory = new Memory(this.parts);
    const routines = new Routines(image, {
      relocates: options.relocate,
      tearsStores: options.tornStores,
      environment: () => this.processor.environment,
      primitive: (name) => this.primitives.get(withoutTypes(name)),
      refuse: (what) => requests.unsupported(what),
      instrument: (body, entity) => this.instrument(body, entity),
    });
    this.names = new Names(space, image, this.locations);
    this.processor = new Processor(memory, routines, image, options.relocate, this.names);
    this.stacks = new CallStacks(
      routines,
      this.locations,
      this.spanOfMain(),
      (span) => this.statements.numberFor(span),
      current,
    );
    this.executor = new Executor(this.parts, this.processor, routines, this.stacks, current);
    this.starts = new SequenceTable(current);
    const { processor, stacks } = this;
    this.addPrimitives({
      ...this.parts,
      memory,
      processor,
      stacks,
      image,
      options,
      args: new Arguments(processor.args),
    });
  }

  /** Takes on sources that have the same code (see `isSameCode`), unless their statements are others. */
  moveTo(sources: CompiledSources): boolean {
    const statements = new StatementTable(sources.files);
    const shapeOf = (table: StatementTable): string =>
      JSON.stringify([table.gaps, table.statements.map(({ builtin }) => builtin)]);
    if (shapeOf(statements) !== shapeOf(this.statements)) return false;
    [this.sources, this.statements] = [sources, statements];
    for (const [index, module] of this.image.userModules.entries())
      module.moved = new IrModule(sources.modules[index].text);
    this.locations.moveTo(sources.files);
    this.stacks.move(this.spanOfMain());
    this.names.forgetPlaces();
    return true;
  }

  private spanOfMain(): Span {
    const main = this.image.find('main');
    return (main && this.locations.declarationOf(main.module, main.module.subprogram(main))) ?? FILE_START;
  }

  private addPrimitives(scope: PrimitiveScope): void {
    const all = {
      ...allocationPrimitives(scope),
      ...accessPrimitives(scope),
      ...threadPrimitives(scope, this.starts),
      ...controlPrimitives(scope),
      ...remarkPrimitives(scope, this.remarks),
      ...pmemobjPrimitives(scope, this.pools),
      ...harnessPrimitives(scope, () => this.setUp),
      ...processPrimitives(scope, this.sources.files[0].path.replace(/^.*[/\\]|\.[^.]*$/g, '')),
    };
    for (const [name, primitive] of Object.entries(all))
      this.primitives.set(name, this.processor.primitives.push(primitive) - 1);
  }

  private instrument(given: FunctionBody, entity: Entity): FunctionBody {
    const { image, locations, sources } = this;
    const subprogram = entity.module.node(given.subprogram);
    let body = given;
    if (image.userModules.includes(entity.module))
      body = this.passes.reduce((each, pass) => pass(each, entity, locations), body);
    if (entity === image.find('main')) body = { ...body, blocks: checkExitStatus(body.blocks) };
    if (locations.fileOf(entity.module, subprogram) !== undefined) {
      const operation = this.operationNamed(subprogram!.text('name') ?? entity.name);
      const types = subprogram!.node('type')?.list('types') ?? [];
      if (operation)
        body = {
          ...body,
          blocks: markOperation(
            body,
            operation,
            (at) => isUnsigned(types[at]),
            (at) => isInteger(types[at]),
          ),
        };
      if (sources.options.unroll !== undefined)
        body = { ...body, blocks: boundLoops(body.blocks, sources.options.unroll) };
    }
    const isWatched = image.libraryModules.slice(1).some(({ entities }) => entities.has('__ai_watch'));
    return isWatched && entity.module !== image.libraryModules[0]
      ? { ...body, blocks: reportToHook(body.blocks) }
      : body;
  }

  private operationNamed(name: string): { spec: number; number: number } | undefined {
    const spec = this.spec?.info.specs.findIndex(({ operations }) => operations.includes(name)) ?? -1;
    return spec < 0 ? undefined : { spec, number: this.spec!.info.specs[spec].operations.indexOf(name) };
  }
}
