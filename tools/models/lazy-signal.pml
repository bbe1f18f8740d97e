/*
 * A notifier without a barrier: LazySignal and Waker.lookAgainSoon in packages/pool/src/waiting.
 *
 * The notifier frees two slots, one after the other. Each store waits in its core's store buffer until
 * the hardware, or the notifier's next atomic step, empties that. The waiter needs one slot, then
 * another. There is no patrol.
 */

byte freed;    /* as other cores see it */
byte buffered; /* stores that they cannot see yet */
bit mark;
bit rung;

inline emptyBuffer() {
  freed = freed + buffered;
  buffered = 0
}

active proctype hardware() {
end:
  do
  :: atomic { buffered > 0 -> buffered--; freed++ }
  od
}

active proctype notifier() {
  byte round;
  bit any;
  do
  :: round == 2 -> break
  :: else ->
    round++;
    buffered++;
    any = mark;
    if
    :: any ->
      atomic { emptyBuffer(); any = mark; mark = 0 };
      rung = rung || any
    :: else
    fi;
    /* It may claim another record, or never make another atomic step. */
    if
    :: atomic { emptyBuffer() }
    :: skip
    fi
  od
}

active proctype waiter() {
  byte taken;
  bit owesLook;
  do
  :: taken == 2 -> break
  :: else ->
#ifdef LOOK_OWED_FOR_OLD_MARKS_ONLY
    atomic { owesLook = owesLook || mark; mark = 1 };
#else
    atomic { owesLook = owesLook || !mark; mark = 1 };
#endif
    if
    :: freed > taken -> taken++
    :: else ->
      if
      :: atomic {
        rung -> rung = 0;
#ifdef RING_SETTLES_THE_LOOK
        owesLook = 0
#endif
      }
#ifndef NO_SECOND_LOOK
      /* The timer outlasts the stores that were made before it was set. */
      :: atomic { owesLook && buffered == 0 -> owesLook = 0 }
#endif
      fi
    fi
  od
}
