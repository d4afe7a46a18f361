/** The modules that `import "std/..."` reads. Each has a spec and a harness; the user writes the procs. */

const constant = (name: string, value: number, summary: string): string => `// ${summary}\nconst ${name} = ${value};`;

const KEYS = constant('KEYS', 2, 'Keys are 1 to KEYS.');
const VALUES = constant('VALUES', 2, 'Values are 1 to VALUES, so 0 means none.');
const CAPACITY = constant('CAPACITY', 8, 'How many values the structure holds at most.');
const HARNESS = [
  constant('THREADS', 2, 'How many threads a harness should run.'),
  constant('OPS', 2, 'How many calls each thread of a harness should make.'),
].join('\n');

// A harness numbers all the calls that it may make and chooses once, since each choice costs a state.

const register = `${VALUES}
// write(v) sets the value, which is 0 at first. read() gives it.
spec Register {
  state value;
  op write(v) { value := v; }
  op read() { return value; }
}
// Makes one call: read(), or write(v) with any value.
proc any_register_call() {
  let v := choose(0..VALUES + 1);
  if (v == 0) { read(); } else { write(v); }
}
// Calls read().
proc read_back_register() { read(); }`;

const counter = `
// increment() adds 1 and gives the old count. current() gives the count.
spec Counter {
  state count;
  op increment() { count := count + 1; return count - 1; }
  op current() { return count; }
}
// Makes one call: increment() or current().
proc any_counter_call() {
  if (choose(0..2) == 0) { increment(); } else { current(); }
}
// Calls current().
proc read_back_counter() { current(); }`;

/** A stack or a queue. `take` is the body of the op that removes a value from at least one. */
const sequence = (spec: string, add: string, remove: string, which: string, take: string): string => `${VALUES}
${CAPACITY}
// ${add}(v) gives 1, or does nothing if CAPACITY values are held. ${remove}() takes and gives the ${which} value, if any.
spec ${spec} {
  state items[CAPACITY], size;
  op ${add}(v) {
    if (size == CAPACITY) { return 0; }
    items[size] := v;
    size := size + 1;
    return 1;
  }
  op ${remove}() {
    if (size == 0) { return 0; }
    size := size - 1;
    ${take}
    items[size] := 0;
    return v;
  }
}
// Makes one call: ${remove}(), or ${add}(v) with any value.
proc any_${spec.toLowerCase()}_call() {
  let v := choose(0..VALUES + 1);
  if (v == 0) { ${remove}(); } else { ${add}(v); }
}
// Calls ${remove}() until it gives 0, at most CAPACITY + 1 times.
proc read_back_${spec.toLowerCase()}() {
  for i in 0..CAPACITY + 1 {
    if (${remove}() == 0) { break; }
  }
}`;

const stack = sequence('Stack', 'push', 'pop', 'newest', 'let v := items[size];');

const queue = sequence(
  'Queue',
  'enqueue',
  'dequeue',
  'oldest',
  'let v := items[0]; for i in 0..size { items[i] := items[i + 1]; }',
);

const set = `${KEYS}
// insert(k) gives 1 if k was absent. remove(k) and contains(k) give 1 if it was present.
spec Set {
  state present[KEYS];
  op insert(k) { let was := present[k - 1]; present[k - 1] := 1; return !was; }
  op remove(k) { let was := present[k - 1]; present[k - 1] := 0; return was; }
  op contains(k) { return present[k - 1]; }
}
// Makes one call: insert(k), remove(k) or contains(k), with any key.
proc any_set_call() {
  let call := choose(0..3 * KEYS);
  let k := call % KEYS + 1;
  if (call < KEYS) { insert(k); } else if (call < 2 * KEYS) { remove(k); } else { contains(k); }
}
// Calls contains(k) for each key, upwards.
proc read_back_set() {
  for k in 1..KEYS + 1 { contains(k); }
}`;

const map = `${KEYS}
${VALUES}
// put(k, v) sets or replaces the value of k. erase(k) removes it. get(k) gives it, or 0.
spec Map {
  state values[KEYS];
  op put(k, v) { values[k - 1] := v; }
  op erase(k) { values[k - 1] := 0; }
  op get(k) { return values[k - 1]; }
}
// Makes one call: put(k, v), erase(k) or get(k), with any key and value.
proc any_map_call() {
  let call := choose(0..(VALUES + 2) * KEYS);
  let k := call % KEYS + 1;
  let v := call / KEYS + 1;
  if (v <= VALUES) { put(k, v); } else if (v == VALUES + 1) { erase(k); } else { get(k); }
}
// Calls get(k) for each key, upwards.
proc read_back_map() {
  for k in 1..KEYS + 1 { get(k); }
}`;

export const LIBRARY: ReadonlyMap<string, string> = new Map(
  Object.entries({ register, counter, stack, queue, set, map }).map(([name, text]) => [
    `std/${name}`,
    `${HARNESS}\n${text}\n`,
  ]),
);

export const LIBRARY_PATHS = [...LIBRARY.keys()];

/** A text that asks for the spec of a module to be durably linearizable, if there is such a module. */
export function librarySpecText(path: string): string | undefined {
  const spec = LIBRARY.get(path)?.match(/^spec (\w+)/m)![1];
  return spec && `import "${path}";\ndurable linearizable ${spec.toLowerCase()}: ${spec};\n`;
}
