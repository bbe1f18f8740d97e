// What must happen in Redis in one step. KEYS[1] is always the stream.
import { Field, FORMAT } from './layout.js';

const PRELUDE = `
local stream = KEYS[1]

-- The rows of an XINFO reply, as tables by field name.
local function info(...)
  local rows = {}
  if redis.call('EXISTS', stream) == 0 then return rows end
  for number, flat in ipairs(redis.call('XINFO', ...)) do
    rows[number] = {}
    for at = 1, #flat, 2 do rows[number][flat[at]] = flat[at + 1] end
  end
  return rows
end

-- Both halves of an id have up to 20 digits, more than a Lua number holds.
local function sortable(id)
  local time, sequence = id:match('(%d+)-(%d+)')
  return ('0'):rep(20 - #time) .. time .. ('0'):rep(20 - #sequence) .. sequence
end

-- Removes the entries that every group has acknowledged. With no group, all are unread.
local function trim()
  local edge, isPending
  for _, group in ipairs(info('GROUPS', stream)) do
    local delivered = group['last-delivered-id']
    if not edge or sortable(delivered) < sortable(edge) then edge, isPending = delivered, false end
    local pending = group.pending > 0 and redis.call('XPENDING', stream, group.name)[2]
    if pending and sortable(pending) <= sortable(edge) then edge, isPending = pending, true end
  end
  if not edge then return end
  redis.call('XTRIM', stream, 'MINID', edge)
  if not isPending then redis.call('XDEL', stream, edge) end
end
`;

export const TRIM = `${PRELUDE} trim()`;

/** What APPEND returns when the hash lacks a layout. */
export const LAYOUT_MISSING = -1;

/**
 * KEYS: the stream, its layouts. ARGV: the most entries that it may hold; a count, and that many
 * groups that must exist; sources, each a digest and a producer; a count, and that many entries in one
 * string, because every argument costs time in the client and in Redis.
 *
 * An entry there is the number of its source (u16), its first id as text that a zero byte ends, the
 * length of its records (u32), and the records. Adds entries from the first for as long as there is
 * room, and returns how many.
 */
export const APPEND = `${PRELUDE}
local limit, first = tonumber(ARGV[1]), tonumber(ARGV[2]) + 3
local known = {}
if first > 3 then
  for _, group in ipairs(info('GROUPS', stream)) do known[group.name] = true end
end
for at = 3, first - 1 do
  if not known[ARGV[at]] then redis.call('XGROUP', 'CREATE', stream, ARGV[at], '0', 'MKSTREAM') end
end
for at = first, #ARGV - 2, 2 do
  if (at == first or ARGV[at] ~= ARGV[at - 2]) and redis.call('HEXISTS', KEYS[2], ARGV[at]) == 0 then
    return ${LAYOUT_MISSING}
  end
end
local count = tonumber(ARGV[#ARGV - 1])
if redis.call('XLEN', stream) + count > limit then
  trim()
  count = math.max(0, math.min(count, limit - redis.call('XLEN', stream)))
end
local call, read, argv, entries, offset = redis.call, struct.unpack, ARGV, ARGV[#ARGV], 1
for _ = 1, count do
  local source, id, records, after = read('<I2sI4c0', entries, offset)
  local at = first + 2 * source
  call('XADD', stream, '*', '${Field.format}', '${FORMAT}', '${Field.layout}', argv[at],
    '${Field.producer}', argv[at + 1], '${Field.firstId}', id, '${Field.records}', records)
  offset = after
end
return count`;

/**
 * KEYS: the dead stream. ARGV: the fields. At `maxmemory` Redis lets only a script that has already
 * written add data, and the entry must get out of the way for trimming to free any: hence the XDEL.
 */
export const SET_ASIDE = `
redis.call('XDEL', KEYS[1], '0-0')
redis.call('XADD', KEYS[1], '*', unpack(ARGV))`;

/** ARGV: a group, a time in ms. Forgets its members that hold nothing and have been silent so long. */
export const FORGET_MEMBERS = `${PRELUDE}
for _, member in ipairs(info('CONSUMERS', stream, ARGV[1])) do
  if member.pending == 0 and member.idle > tonumber(ARGV[2]) then
    redis.call('XGROUP', 'DELCONSUMER', stream, ARGV[1], member.name)
  end
end`;
