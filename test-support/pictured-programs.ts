/** Programs whose first error has a witness of a certain shape, for the tests of the renderer and the viewer. */

export const ONE_THREAD = `persistent size, entry, valid;

thread append {
  size := 8;
  persist(size);
  entry := 42;
  clwb(entry);
  valid := 1;
}

invariant complete: valid == 1 ==> entry == 42;
`;

export const STORE_BUFFERING = `volatile x, y;
thread left { x := 1; let r := y; }
thread right { y := 1; let r := x; }
final forbid both_miss: left.r == 0 && right.r == 0;
`;

export const FOUR_THREADS = `persistent key, value, head;
volatile ready;

thread keys {
  key := 7;
  persist(key);
  faa(ready, 1);
}
thread values {
  value := 42;
  faa(ready, 1);
}
thread flusher {
  assume(ready == 2);
  clwb(value);
  ready := 3;
}
thread linker {
  assume(ready == 3);
  head := 1;
}

invariant linked: head == 1 ==> key == 7 && value == 42;
`;

export const RECOVERY = `persistent balance = 100, saved, armed;

thread withdraw {
  saved := balance;
  armed := 1;
  persist(armed);
  balance := 70;
}

recovery {
  if (armed == 1) {
    balance := saved;
  }
  assert(balance == 100 || balance == 70);
}
`;

export const RERUN = `option restart;
option crashes = 2;
persistent count, done;
thread t {
  if (done == 0) {
    count := count + 1;
    persist(count);
    done := 1;
  }
}
recovery {
  let seen := count;
}
invariant once: count < 2;
`;

export const HISTORY = `persistent cell;
spec Register {
  state value;
  op put(v) { value := v; }
  op get() { return value; }
}
proc put(v) { cell := v; persist(cell); }
proc get() { return cell; }
thread writer { put(1); }
thread reader { let r := get(); }
recovery { let r := get(); }
durable linearizable atomic: Register;
`;

export const LONG = `persistent log[34], tail, sealed;
thread writer {
  for i in 0..34 {
    log[i] := i + 1;
    if (i != 20) { clwb(log[i]); }
    sfence;
  }
  tail := 34;
  persist(tail);
}
thread sealer {
  assume(tail == 34);
  sealed := 1;
}
invariant whole: sealed == 1 ==> forall i in 0..34: log[i] == i + 1;
`;

/** Over 100 events, and the second thread reads all that the first has stored. */
export const LONG_COPY = `persistent from[18], to[18], done;
volatile ready;
thread filler {
  for i in 0..18 { from[i] := i + 1; clwb(from[i]); }
  sfence;
  ready := 1;
}
thread copier {
  assume(ready == 1);
  for i in 0..18 { to[i] := from[i]; if (i != 7) { clwb(to[i]); } sfence; }
  done := 1;
}
invariant copied: done == 1 ==> forall i in 0..18: to[i] == i + 1;
`;

export const CONTENDED = `volatile turn;
persistent count;
thread w[i in 0..3] {
  for round in 0..8 {
    assume(turn == round * 3 + i);
    count := count + 1;
    turn := round * 3 + i + 1;
  }
}
final forbid counted: count == 24;
`;

export const WRITE_SKEW = `model si;
volatile alice = 1, bob = 1;
thread a { transaction { if (alice + bob == 2) { alice := 0; } } }
thread b { transaction { if (alice + bob == 2) { bob := 0; } } }
final forbid on_call: alice + bob == 0;
`;

export const EVENT_STRUCTURE = `model weakestmo;
volatile x, y;
thread one {
  let r := x;
  y := 1;
}
thread two {
  let r := y;
  x := r;
}
final forbid buffered: one.r == 1 && two.r == 1;
`;

export const FOREIGN_NAMES = `persistent a_b[2], größe, 数据;
thread schreiber_𝑥 {
  a_b[0] := 1;
  größe := -2;
  数据 := 3;
}
invariant geprüft: 数据 == 3 ==> a_b[0] == 1 && größe == -2;
`;

/** Markup of every language that we write. */
export const HOSTILE =
  String.raw`</script><!--<img src=x onerror="alert(1)">]]>&amp; \N\"]; \input{/none}$%#^~_{ '|*` + '`\u0007\u202e\n';
