/** What every model starts with. */
export const PRELUDE = String.raw`
(* The empty set of events. *)
let emptyset = {}
(* The events of a set, cell by cell. *)
let partition = classes-loc
(* Older names of B. *)
let PoD = B and BR = B

(* Program order between accesses to one cell. *)
let po-loc = po & loc
(* Reads from another thread, or from an initial write. *)
let rfe = rf & ext
(* Reads from the same thread. *)
let rfi = rf & int
(* What every coherence order contains: initial writes come first, and final ones last. *)
let co0 = ((IW * (W \ IW)) | ((W \ FW) * FW)) & loc
(* Empty: x86 and C have no exclusive pairs, and no invalidation. *)
let lxsx = 0 and inv-field = 0

(* The identity on a set. *)
let toid events = [events]
(* The pairs of po with one of these events between them. *)
let fencerel fences = po; [fences]; po
(* Control dependencies that pass one of these fences. *)
let ctrlcfence(control, fences) = control; [fences]; po
(* All but what is in the first and not in the second. *)
let imply(premise, conclusion) = conclusion | ~premise
(* The pairs of the first relation that the other two do not link in turn. *)
let nodetour(direct, there, back) = direct \ (there; back)
(* The pairs of an order that have nothing between them. *)
let singlestep order = order \ (order; order)
(* The events that a relation touches. *)
let udr r = domain r | range r

(* Checks that the first lies within the second. *)
procedure inclusion(part, whole) = empty part \ whole end
(* Checks that the first lies within the second. *)
procedure subseteq(part, whole) = empty part \ whole end
(* Checks that a relation links any two of these events, one way or the other. *)
procedure total(r, events) = empty (events * events) \ (r | r^-1) end

(* Empty: there are no locks of Linux. *)
let LKW = {}
`;

const COHERENCE = String.raw`
include "cross.cat"
(* From each read to its write. *)
let invrf = rf^-1
(* The coherence order: all writes of each cell, in a row. *)
let co = chosen-co
(* Coherence within a thread. *)
let coi = co & int
(* Coherence between threads. *)
let coe = co \ int
(* From each read to the writes that are later in co than its own. *)
let fr = (invrf; co) \ id
(* fr within a thread. *)
let fri = fr & int
(* fr between threads. *)
let fre = fr \ int
(* Coherence-after. *)
let ca = co | fr
`;

const FILTERS = ['WW', 'WR', 'RW', 'RR', 'RM', 'MR', 'WM', 'MW', 'MM', 'AA', 'AP', 'PA', 'PP', 'AM', 'MA'].map(
  (name) =>
    `(* The pairs of a relation from ${name[0]} to ${name[1]}. *)\nlet ${name} r = [${name[0]}]; r; [${name[1]}]\n`,
);

const X86_FENCES = ['mfence', 'sfence', 'lfence']
  .map((name) => `(* The pairs of po with an ${name} between them. *)\nlet ${name} = fencerel(${name.toUpperCase()})\n`)
  .join('');

/** What `include` finds when the user has no file of that name. */
export const LIBRARY_FILES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    'stdlib.cat': PRELUDE,
    'cos.cat': COHERENCE,
    'cos-opt.cat': `include "cos.cat"\nacyclic po-loc | rf | co | fr as coherence\n`,
    'cross.cat': String.raw`
(* Each union of one relation from each of these sets. *)
let cross = cross-product
(* The ways to put these events in a row, cell by cell, that agree with a relation. *)
let generate_orders(events, r) = cross (map (fun cell -> linearisations(cell, r)) (classes-loc events))
(* The coherence orders that agree with a relation. *)
let generate_cos r = generate_orders(W, r)
`,
    'filters.cat': String.raw`
(* Accesses that are not atomic. *)
let P = M \ A
(* The identity on atomic accesses. *)
let atom = [A]
(* A relation without its loops. *)
let noid r = r \ id
(* From each read to its write. *)
let invrf = rf^-1
${FILTERS.join('')}`,
    'x86fences.cat': X86_FENCES,
    'fences.cat': X86_FENCES,
  }),
);
