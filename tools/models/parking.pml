/*
 * Parking against waking: Signal, Waker, Waiter and ParkedCalls in packages/pool/src/waiting.
 *
 * Two notifiers each publish one item. Waiter 0 is a blocking call, on a handle that also has a
 * promise parked on a second signal. Waiter 1 is a promise. Each must get what it waits for.
 *
 * With KILLS a notifier may die at any step, and the patrol runs. Without, there is no patrol:
 * the doorbells alone must do.
 */

byte items;          /* what the waiters take */
bit other;           /* what the promise beside the blocking call waits for */
bit summary;         /* word 0 of the signal */
byte marks;          /* its word of slots */
bit hasBell[2];      /* the FIFO exists */
bit rung[2];         /* it holds a byte */
bit wakeScheduled;   /* Waker.wakeSoon */
bit isBlocking = 1;  /* while the call blocks, its thread's event loop stands still */

#ifdef KILLS
#define STEP(action) if :: action :: goto dead fi
#else
#define STEP(action) action
#endif

#if defined(KILLS) && !defined(NO_PATROL)
#define PATROL(isReady) :: timeout && (isReady)
#else
#define PATROL(isReady)
#endif

inline ring(slot) {
  rung[slot] = rung[slot] || hasBell[slot]
}

inline attempt(got) {
  atomic { if :: items > 0 -> items--; got = 1 :: else fi }
}

inline arm(slot) {
#ifndef BELL_AFTER_MARK
  hasBell[slot] = 1;
#endif
#ifdef SUMMARY_BEFORE_MARK
  summary = 1;
  marks = marks | (1 << slot);
#else
  marks = marks | (1 << slot);
  summary = 1;
#endif
}

/* Attempts.armed: arm, then look once more. */
inline armed(slot, got) {
  arm(slot);
#ifndef NO_SECOND_LOOK
  attempt(got);
#endif
  hasBell[slot] = 1;
}

active [2] proctype notifier() {
  bit any;
  byte slots;
#ifdef LOOK_BEFORE_PUBLISH /* as a store without a barrier allows */
  any = summary;
  items++;
#else
  items++;
  STEP(any = summary);
#endif
  if
  :: any ->
#ifdef SUMMARY_CLEARED_LAST
    atomic { slots = marks; marks = 0 };
    summary = 0;
#else
    STEP(atomic { any = summary; summary = 0 });
    STEP(atomic { if :: any -> slots = marks; marks = 0 :: else fi });
#endif
    STEP(if :: slots & 1 -> ring(0) :: else fi);
    STEP(if :: slots & 2 -> ring(1) :: else fi)
  :: else
  fi;
dead:
  skip
}

/* The second signal, whose mark was set earlier. */
active proctype otherNotifier() {
  other = 1;
  rung[0] = 1
}

/* Waiter.block. Its promise was parked before it began. */
active proctype blockingCall() {
  bit got;
  attempt(got);
  do
  :: got -> break
  :: else ->
    armed(0, got);
    if
    :: got -> break
    :: else
    fi;
    if
    :: atomic {
      rung[0] -> rung[0] = 0;
#ifndef RING_NOT_PASSED_ON
      wakeScheduled = 1
#endif
    }
    PATROL(items > 0)
    fi;
    attempt(got)
  od;
  isBlocking = 0
}

active proctype promiseBesideIt() {
  !isBlocking;
  do
  :: atomic { rung[0] || wakeScheduled -> rung[0] = 0; wakeScheduled = 0 };
    if :: other -> break :: else fi
  od
}

/* ParkedCalls. The doorbell is drained before the sleepers are woken. */
active proctype promise() {
  bit got;
  attempt(got);
  if :: !got -> armed(1, got) :: else fi;
  do
  :: got -> break
  :: else ->
    if
    :: rung[1]
    PATROL(items > 0)
    fi;
#ifndef DRAINED_AFTER_LOOK
    rung[1] = 0;
#endif
    attempt(got);
#ifndef NO_REARMING
    if :: !got -> armed(1, got) :: else fi;
#endif
#ifdef DRAINED_AFTER_LOOK
    rung[1] = 0;
#endif
  od
}
