/*
 * The append-only log of the benchmark under PTSOsyn (Taming x86-TSO Persistency, Fig. 2), for Spin. Every state's NVM is
 * a crash state, on which the invariant and recovery's assertions are judged. The `durable` claims are left out.
 *
 * Two rules can never apply to this program, and are left out too: a weak flush always follows a store to its line, so it
 * overtakes nothing, and a writer loads `committed` only after a locked event, so never from its own buffer.
 */
#define SLOTS (WRITERS * APPENDS)
#define CELLS (2 * SLOTS + 1)
#define COMMITTED (2 * SLOTS)

/* Slot s is the cells 2s (writer) and 2s + 1 (sequence number). They hold their value plus 1, so that 0 means unwritten. */
#define TOKEN 128

mtype = { W, FO, SF };

chan B[WRITERS] = [8] of { mtype, byte, byte };
chan P[CELLS] = [2 * SLOTS] of { byte };
byte nvm[CELLS];
byte visible[CELLS];
byte tokens[WRITERS];
byte reserved;

proctype Writer(byte t) {
  byte k, slot;
  do
  :: k < APPENDS ->
    d_step { empty(B[t]) && tokens[t] == 0; slot = reserved; reserved++ };
    atomic { B[t]!W, 2 * slot, t + 1; B[t]!W, 2 * slot + 1, k + 1; B[t]!FO, 2 * slot, 0; B[t]!SF, 0, 0 };
    visible[COMMITTED] == slot;
    atomic { B[t]!W, COMMITTED, slot + 1; B[t]!FO, COMMITTED, 0; B[t]!SF, 0, 0; slot = 0; k++ }
  :: else -> break
  od
}

proctype StoreBuffer(byte t) {
  byte cell, value;
end:
  do
  :: d_step { B[t]?[W, _, _]; B[t]?W, cell, value; P[cell]!value; visible[cell] = value; cell = 0; value = 0 }
  :: d_step {
      B[t]?[FO, _, _];
      B[t]?FO, cell, _;
      P[cell]!TOKEN + t;
      tokens[t]++;
      if
      :: cell != COMMITTED -> P[cell + 1]!TOKEN + t; tokens[t]++
      :: else
      fi;
      cell = 0
    }
  :: d_step { B[t]?[SF, _, _] && tokens[t] == 0; B[t]?SF, _, _ }
  od
}

proctype PersistenceBuffer(byte cell) {
  byte entry, slot;
  byte expected[WRITERS];
end:
  do
  :: d_step {
      nempty(P[cell]);
      P[cell]?entry;
      if
      :: entry >= TOKEN -> tokens[entry - TOKEN]--
      :: else -> nvm[cell] = entry
      fi;
      do
      :: slot < nvm[COMMITTED] ->
        assert(nvm[2 * slot] != 0 && nvm[2 * slot + 1] != 0);
        expected[nvm[2 * slot] - 1]++;
        assert(nvm[2 * slot + 1] == expected[nvm[2 * slot] - 1]);
        slot++
      :: else -> break
      od;
      for (slot : 0 .. WRITERS - 1) { expected[slot] = 0 };
      entry = 0;
      slot = 0
    }
  od
}

init {
  byte i;
  atomic {
    for (i : 0 .. WRITERS - 1) { run Writer(i); run StoreBuffer(i) };
    for (i : 0 .. CELLS - 1) { run PersistenceBuffer(i) }
  }
}
