/*
 * Claim against takeover: ClaimReader, Claims and drops.ts in packages/exchange/src/queue.
 *
 * A producer sends RECORDS records through a ring of one slot, so every word is reused at once.
 * Consumers claim, then acknowledge, give back or make a dead letter; one of them may be killed at
 * any step, and so may a third handle that calls clear() or patrols. The write lock and the journal
 * are taken as write-lock.pml shows them to be: a commit is one step, and a kill frees the lock.
 *
 * No record has two holders, is delivered after it was settled or under another's id, or ends in two
 * ways. In the end every record is acknowledged or dropped.
 */

#define RECORDS 2
#define SETTLED(position) ((position) + 1) /* SETTLED(p - 1): the record at p waits */
#define WAITING(position) (position)
#define HELD(owner) (10 + (owner))
#define IS_HELD(value) ((value) == 10 || (value) == 11)
#define RETURNED 20
#define DROPPING 21
#define SURVIVOR 1

byte word, head;
bit alive[2] = 1;
byte lock;            /* the holder's number + 1 */
bit dropIsCommitted;
byte nacksLeft = 1;   /* keeps the model finite */
bit ended[RECORDS];   /* for the assertions only, like the next */
byte user[RECORDS];   /* the live consumer to whose caller it is delivered, + 1 */

#define STEP(action) if :: action :: self != SURVIVOR -> goto killed fi
#define SWAP(expected, value) atomic { won = word == (expected); if :: won -> word = value :: else fi }
#define ACQUIRE STEP(atomic { lock == 0 -> lock = self + 1 })
#define RELEASE STEP(lock = 0)

inline end(at) {
  assert(!ended[at]);
  ended[at] = 1
}

/* finishDrops, under the lock. The window of a ring of one is the newest record. */
inline finishDrops() {
  newest = head;
  if
  :: newest > 0 && word == DROPPING ->
#if defined(DROP_ALWAYS_SETTLED)
    STEP(word = SETTLED(newest - 1))
#elif defined(DROP_ALWAYS_RETURNED)
    STEP(word = RETURNED)
#else
    STEP(word = (dropIsCommitted -> SETTLED(newest - 1) : RETURNED))
#endif
  :: else
  fi;
#ifndef FLAG_LEFT_SET
  STEP(dropIsCommitted = 0);
#endif
  newest = 0
}

inline tryFinishDrops() {
  ACQUIRE;
  finishDrops();
  RELEASE
}

inline dropAsDeadLetter() {
  ACQUIRE;
#ifndef EARLIER_DROP_UNFINISHED
  finishDrops();
#endif
  STEP(word = DROPPING);
  STEP(atomic { dropIsCommitted = 1; end(position) });
  RELEASE;
  tryFinishDrops()
}

/* ClaimReader.recover: the word is read, its holder is found dead, and then the word is changed. */
inline recover() {
#ifdef RECOVERY_FROM_SLOW
  atomic { IS_HELD(word) -> seen = word };
#else
  atomic { IS_HELD(word) && !alive[word - HELD(0)] -> seen = word };
#endif
#ifdef RECOVERY_BY_STORE
  word = RETURNED
#else
  STEP(SWAP(seen, RETURNED))
#endif
}

/* discardAll */
inline clear() {
  ACQUIRE;
  finishDrops();
  position = head;
  if
  :: position > 0 ->
    position--;
    STEP(SWAP(WAITING(position), DROPPING));
    if
    :: !won ->
      STEP(SWAP(RETURNED, DROPPING));
#ifndef NO_LAP_CHECK_IN_CLEAR
      if :: won && position + 1 < head -> STEP(word = RETURNED); won = 0 :: else fi
#endif
    :: else
    fi;
    if :: won -> STEP(atomic { dropIsCommitted = 1; end(position) }) :: else fi
  :: else
  fi;
  RELEASE;
  tryFinishDrops()
}

active [2] proctype consumer() {
  byte self = _pid, position, seen, newest;
  bit won;
  do
  :: atomic { head > 0 && word == WAITING(head - 1) -> position = head - 1 }; /* next */
#ifdef CLAIM_BY_STORE
    word = HELD(self); won = 1;
#else
    STEP(SWAP(WAITING(position), HELD(self)));
#endif
    goto claimed
  :: atomic { word == RETURNED -> position = head - 1 }; /* claimReturned */
    STEP(SWAP(RETURNED, HELD(self)));
#ifndef NO_LAP_CHECK
    if :: won && position + 1 < head -> STEP(word = RETURNED); won = 0 :: else fi;
#endif
claimed:
    if
    :: won ->
      atomic {
        assert(position == head - 1 && !ended[position] && user[position] == 0);
        user[position] = self + 1
      };
      if
      :: STEP(atomic { word = SETTLED(position); user[position] = 0; end(position) })
      :: atomic { nacksLeft > 0 -> nacksLeft--; user[position] = 0 }; STEP(word = RETURNED)
      :: user[position] = 0; dropAsDeadLetter()
      fi
    :: else
    fi
#ifndef NO_RECOVERY
  :: recover()
#endif
#ifndef DROPS_NOT_FINISHED
  :: word == DROPPING -> tryFinishDrops()
#endif
  :: head == RECORDS && word == SETTLED(RECORDS - 1) -> break
  od;
  goto done;
killed:
  atomic {
    alive[self] = 0;
    if :: lock == self + 1 -> lock = 0 :: else fi;
    if :: user[position] == self + 1 -> user[position] = 0 :: else fi
  };
done:
  skip
}

/* It holds no record, so its death changes only the lock. */
active proctype bystander() {
  byte self = 2, position, seen, newest;
  bit won;
  if
  :: clear()
  :: recover()
  :: skip
  fi;
killed:
  atomic { if :: lock == self + 1 -> lock = 0 :: else fi }
}

active proctype producer() {
  do
  :: word == SETTLED(head - 1) ->
    assert(head == 0 || ended[head - 1]);
    if :: head == RECORDS -> break :: else -> head++ fi
  od
}
