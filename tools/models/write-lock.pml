/*
 * The write lock and its takeover: WriteLock, Transactor, Journal and Participants in packages/pool.
 *
 * Each writer adds 1 to two words in a transaction, and may be killed at any step, recovery
 * included. Writer 2 takes the slot of writer 0 once that is gone. Writer 1 is never killed, and
 * so must finish. The heir only decides whose turn is next, and is left out.
 */

#define SLOT(owner) ((owner) == 2 -> 1 : 0) /* owner ids are 1, 2 and 3 */

byte lock;
bit holdsOwnerLock[4];  /* the kernel's file locks, one for each owner id */
bit holdsSlotLock[2];
byte words[2];
byte savedIndex[2], savedValue[2], top; /* the journal */
byte commits, inside;   /* for the assertions only */
bit firstIsGone;

#ifdef LIVENESS_BY_SLOT /* a successor then keeps its predecessor alive */
#define IS_ALIVE(owner) holdsSlotLock[SLOT(owner)]
#else
#define IS_ALIVE(owner) holdsOwnerLock[owner]
#endif

#define STEP(action) if :: action :: self != 2 -> goto killed fi

inline change(index) {
#ifdef TOP_BEFORE_ENTRY
  STEP(top++);
  STEP(atomic { savedIndex[top - 1] = index; savedValue[top - 1] = words[index] });
  STEP(words[index]++)
#else
  STEP(atomic { savedIndex[top] = index; savedValue[top] = words[index] });
#ifdef WRITE_BEFORE_TOP
  STEP(words[index]++);
  STEP(top++)
#else
  STEP(top++);
  STEP(words[index]++)
#endif
#endif
}

active [3] proctype writer() {
  byte self = _pid + 1, holder;
  bit isInside;
  self != 3 || firstIsGone;
  atomic { holdsSlotLock[SLOT(self)] = 1; holdsOwnerLock[self] = 1 };

  do /* WriteLock.contend */
  :: STEP(holder = lock);
    if
    :: holder == 0 || !IS_ALIVE(holder) ->
#ifdef TAKEOVER_BY_STORE
      if :: holder != 0 -> lock = self; break :: else fi;
#endif
      atomic { if :: lock == holder -> lock = self; break :: else fi }
#ifdef TAKEOVER_FROM_SLOW
    :: holder != 0 -> atomic { if :: lock == holder -> lock = self; break :: else fi }
#endif
    :: holder != 0 && IS_ALIVE(holder) ->
#ifdef NO_TAKEOVER
      lock == 0
#else
      lock != holder || !IS_ALIVE(holder) /* parked: a ring or the patrol ends it */
#endif
    fi
  od;
  atomic { isInside = 1; inside++; assert(inside == 1) };

#ifndef NO_ROLLBACK
  do /* Journal.undoAll */
  :: top > 0 ->
#ifdef POP_BEFORE_UNDO
    STEP(top--);
    STEP(words[savedIndex[top]] = savedValue[top])
#else
    STEP(words[savedIndex[top - 1]] = savedValue[top - 1]);
    STEP(top--)
#endif
  :: else -> break
  od;
#endif
  assert(words[0] == commits && words[1] == commits);

  change(0);
  change(1);
  STEP(atomic { top = 0; commits++ });
  STEP(atomic { lock = 0; isInside = 0; inside-- });

killed:
  atomic {
    inside = inside - isInside;
    holdsOwnerLock[self] = 0;
    holdsSlotLock[SLOT(self)] = 0;
    firstIsGone = firstIsGone || self == 1
  }
}
