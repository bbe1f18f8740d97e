import { type RecoveryStep, stepsOf } from '../step.js';

export const exchange: RecoveryStep[] = stepsOf('exchange', {
  'recover the claims of a dead consumer': {
    file: 'queue/claim-reader',
    change: ['!this.hub.core.participants.isAlive(owner)', 'false'],
    test: ['packages/exchange/test/kills.test.js', 'terminated worker'],
  },
  'leave its claims with a paused consumer': {
    file: 'queue/claim-reader',
    change: ['!this.hub.core.participants.isAlive(owner)', 'true'],
    test: ['packages/exchange/test/kills.test.js', 'was paused'],
  },
  'give back claims at close': {
    file: 'queue/claim-reader',
    change: ['return owner === leaving;', 'return false;'],
    test: ['packages/exchange/test/returns.test.js', 'at once'],
  },
  'look for the dead without waiting': {
    file: 'queue/intake',
    change: ['if (this.patrolTicker.isDue())', 'if (false)'],
    test: ['packages/exchange/test/backlog.test.js', 'killed consumer'],
  },
  'look for the dead during a backlog': {
    file: 'queue/intake',
    change: ['this.patrolTicker.putOff();', ''],
    test: ['packages/exchange/test/backlog.test.js', 'killed consumer'],
  },
  'find a record whose return was not announced': {
    file: 'queue/claim-reader',
    change: ['!this.unreadable.has(position)) this.searchAgain();', 'false);'],
    test: ['packages/exchange/test/returns.test.js', 'announced'],
  },
  'make a dead letter of a killer': {
    file: 'queue/claim-reader',
    change: ['earlier >= this.maxDeliveries', 'false'],
    test: ['packages/exchange/test/kills.test.js', 'kills its consumers'],
  },
  'finish a drop, as a consumer': {
    file: 'queue/claim-reader',
    change: ['tryFinishDrops(this.hub, [claims]);', ''],
    test: ['tools/test/exchange-stops.test.js', 'become a dead letter|clears everything'],
  },
  'finish a drop, as a blocked producer': {
    file: 'queue/outlet',
    change: ['isDropping(claims.at(tail)) &&', 'false &&'],
    test: ['tools/test/exchange-stops.test.js', 'blocked producer'],
  },
  'finish a drop, as a waiting producer': {
    file: 'queue/outlet',
    change: ['dropping.length > 0', 'false'],
    test: ['tools/test/exchange-stops.test.js', 'waiting producer'],
  },
  'undo a drop that was not committed': {
    file: 'queue/drops',
    change: ['isCommitted ? settled(position) : RETURNED', 'settled(position)'],
    test: ['tools/test/exchange-stops.test.js', 'become a dead letter|clears everything'],
  },
  'restore the delivery count after a killed clear': {
    file: 'queue/drops',
    change: ['!isCommitted && word === DROPPING_UNDELIVERED', 'false'],
    test: ['tools/test/exchange-stops.test.js', 'clears everything'],
  },
  'retire the lane of a dead producer': {
    file: 'queue/upkeep',
    change: ['!lane.hasLiveWriter', 'false'],
    test: ['packages/exchange/test/kills.test.js', 'files and memory bounded'],
  },
  'retire lanes while waiting': {
    file: 'queue/intake',
    change: ['tryRetireSpentLanes(hub);', ''],
    test: ['packages/exchange/test/kills.test.js', 'frees the lane'],
  },
  'take over a producerId': {
    file: 'queue/outlet',
    change: ['core.participants.isAlive(owner)', 'owner !== 0'],
    test: ['tools/test/exchange-stops.test.js', 'takes up its ids'],
  },
  'pass over a dead subscriber': {
    file: 'broadcast/gates',
    change: ['seats.vacate(slot, owner);', 'room = 0;'],
    test: ['packages/exchange/test/broadcast.test.js', 'a killed one blocks nobody'],
  },
  'retire the lane of a dead publisher': {
    file: 'broadcast/upkeep',
    change: ['lane.hasLiveWriter || historyOf', 'true || historyOf'],
    test: ['packages/exchange/test/broadcast.test.js', 'publisher killed|history outlives'],
  },
  'do not count the dead as peers': {
    file: 'hub/seats',
    change: ['owner !== 0 && this.object.core.participants.isAlive(owner)', 'owner !== 0'],
    test: ['tools/test/field-failures/crashes.test.js', 'count as peers'],
  },
  'free the place that a dead sender meant to fill': {
    file: 'channel/ticket-reader',
    change: ['heading > lane.head && lane.hasLiveWriter', 'heading > lane.head'],
    test: ['tools/test/channel-stops.test.js', 'last place'],
  },
  'withdraw the offer of a dead sender': {
    file: 'channel/backlog',
    change: ['this.capacity === 0 && !reader.lane.hasLiveWriter', 'false'],
    test: ['packages/exchange/test/channel-kills.test.js', '.'],
  },
  'retire the lane of a dead sender': {
    file: 'channel/upkeep',
    change: ['orphans.filter(isSpent)', '[]'],
    test: ['packages/exchange/test/returns.test.js', 'frees the lanes'],
  },
  'end in spite of a dead sender': {
    file: 'ending/intent',
    change: ['this.lane.head && this.lane.hasLiveWriter', 'this.lane.head'],
    test: ['tools/test/channel-stops.test.js', 'can still be ended'],
  },
  'report a stream whose emitters died': {
    file: 'stream/tap',
    change: ['this.emitters.haveAbandoned', 'false'],
    test: ['packages/exchange/test/stream-kills.test.js', '.'],
  },
});
