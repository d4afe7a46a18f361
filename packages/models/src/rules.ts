/** The papers' rules and axioms. They are apart from the index, which front ends and the viewer must load cheaply. */
export * from './combinations.js';
export * from './relations/index.js';
export { c11Consistency, noThinAir } from './c11/consistency.js';
export {
  acquires,
  acquiringHalf,
  type C11Action,
  type C11Event,
  type C11Execution,
  type EventLabel,
  INITIAL,
  NO_CELL,
  type ProgramPoint,
  releases,
  releasingHalf,
  ROOT,
  type ThreadHalt,
  type ThreadStep,
  UNDEF,
  type ValueRead,
} from './c11/event.js';
export { type C11Relations, c11RelationsOf } from './c11/graph.js';
export { hasPassedPromise, worstFutures } from './c11/promising/certification.js';
export { type FreeTimestamps, promiseSteps, type PromisingStep, threadSteps } from './c11/promising/rules.js';
export {
  hasPromises,
  initialMachine,
  pln,
  type PromisingMessage,
  type PromisingState,
  type PromisingThread,
  rlx,
  type TimestampView,
} from './c11/promising/state.js';
export { dataRacesOf, onlyRacesAreUndefined, type RacingPair } from './c11/races.js';
export {
  coh,
  modificationOrders,
  moOfExecution,
  obeysRules,
  type OrderSearch,
  type StructureGraph,
  structureGraphOf,
  yieldsExecution,
} from './c11/structures/rules.js';
export {
  areEqual,
  branchOf,
  eventsOfX,
  type EventStructure,
  OUTSIDE,
  structureWithoutForks,
} from './c11/structures/structure.js';
export { transactionAxioms } from './transactions/axioms.js';
export {
  cellsBehind,
  dependenciesOf,
  DEPENDENCY_AXIOMS,
  type TransactionDependency,
} from './transactions/dependencies.js';
export {
  type AbstractExecution,
  abstractExecutionOf,
  type CellAccess,
  fromPredecessors,
  INITIAL_VERSION,
  memoryAfter,
  predecessorsIn,
  type Reading,
  THIN_AIR,
  type Transaction,
  type TransactionHistory,
  versionsOf,
  writesCell,
} from './transactions/execution.js';
export { type ConsistencySpecification, leastVisibility, specificationOf } from './transactions/guarantees.js';
export { allowsCrash, type Axiomatization } from './x86/axioms/axiomatization.js';
export { scPerLocation } from './x86/axioms/consistency.js';
export {
  crashOf,
  type GraphEvent,
  INITIAL_THREAD,
  type X86Execution,
  x86ExecutionOf,
  type X86Graph,
} from './x86/axioms/execution.js';
export { axiomsOf } from './x86/axioms/index.js';
export { afterCrash, type Hardware, hardwareOf, initialMemory, withMarkers } from './x86/hardware.js';
export { isEntryOf, lastValue } from './x86/machines/buffers.js';
export { machineOf } from './x86/machines/index.js';
export {
  type BufferEntry,
  type EventTag,
  type MachineEvent,
  type MachineMove,
  type MachineMoves,
  type MachineState,
  type PersistencyEvent,
  stateKey,
  type StoreEvent,
  type X86Machine,
} from './x86/machines/machine.js';
export { heldByPromotion, PROMOTED } from './x86/machines/px86man.js';
export { type LastStore, lastStoreAfter, racesOf } from './x86/races.js';
