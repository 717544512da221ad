-- Every change to the jobs in Redis. A script runs alone and reaches the disk whole, so each change is atomic.
-- ARGV[1] names the change. _store.py describes the keys, and puts FORMAT_VERSION, BUCKETS and the audit trail's
-- TRAIL and record_change above this line.

local JOBS = 'tripwise:jobs:'
local ALL, READY, ENDED, REQUESTS = JOBS .. 'all', JOBS .. 'ready', JOBS .. 'ended', JOBS .. 'requests'
local LEASES, WORKERS, TOTALS, COUNTS = JOBS .. 'leases', JOBS .. 'workers', JOBS .. 'totals', JOBS .. 'counts'
local PARTS = {'', ':input', ':pending', ':ranges', ':blocks', ':result'}

-- What a lost chunk costs, in tenths of a try: the wider the failure, the less likely that the chunk caused it.
local STRIKES = {process_died = 10, process_frozen = 10, worker_lost = 5, redis_restarted = 1}

-- A job's score in READY is its level times this, plus its sequence number. A long job is one above level 0.
local LEVEL = 1e12
-- Long jobs that are passed over earn 1 ms for every 3 that others work, and spend it in turns of about a second.
local PASSED_OVER_RATIO, TURN_MS, MAX_SAVED_TURNS = 3, 1000, 4
-- What a worker spends on a chunk outside its lease.
local OVERHEAD_MS = 20

local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function record(id) return 'tripwise:job:' .. id end
local function text(id, field) return call('HGET', record(id), field) end
local function number(id, field) return tonumber(text(id, field) or 0) end
local function is_open(state) return state == 'queued' or state == 'running' end
local function count(series, amount) call('HINCRBYFLOAT', COUNTS, series, amount) end

local function observe(name, kind, milliseconds)
  local seconds, bucket = math.max(milliseconds, 0) / 1000, '+Inf'
  for _, bound in ipairs(BUCKETS) do
    if seconds <= bound then bucket = bound break end
  end
  count(name .. ' ' .. kind .. ' ' .. bucket, 1)
  count(name .. ' ' .. kind .. ' sum', seconds)
end

local function set_state(id, state)
  call('ZREM', JOBS .. (text(id, 'state') or state), id)
  call('ZADD', JOBS .. state, number(id, 'sequence'), id)
  call('HSET', record(id), 'state', state)
end

local function reserve(id, bytes)
  call('HINCRBY', TOTALS, 'reserved_bytes', bytes - number(id, 'reserved_bytes'))
  call('HSET', record(id), 'reserved_bytes', bytes)
end

local function bytes_to_come(id)
  return number(id, 'fixed_bytes') + (number(id, 'points') - number(id, 'finished')) * number(id, 'point_bytes')
end

local function refusal(bytes, max_open, room)
  if call('ZCARD', JOBS .. 'queued') + call('ZCARD', JOBS .. 'running') >= tonumber(max_open) then
    return 'queue_full'
  end
  if tonumber(call('HGET', TOTALS, 'reserved_bytes') or 0) + bytes > tonumber(room) then return 'redis_full' end
end

-- New jobs, and those within a turn of their end, come first. The others are ranked by the work that they have had, in
-- steps of four, and then by age: so none waits behind a much longer one, and workers seldom change models.
local function rank(id)
  if call('EXISTS', record(id) .. ':pending') == 0 then return call('ZREM', READY, id) end
  local level, work = 0, number(id, 'work_ms')
  if work > 0 and number(id, 'points') - number(id, 'finished') > number(id, 'chunk_points') then
    level = 1 + math.floor(math.log(math.max(work / 250, 1)) / math.log(4))
  end
  call('ZADD', READY, level * LEVEL + number(id, 'sequence'), id)
end

local function owed_ms() return tonumber(call('HGET', TOTALS, 'owed_ms') or 0) end

-- The first in rank, unless the long jobs are owed a turn: then the one that has waited longest since it was served.
-- Also returns whether it is such a turn.
local function next_job()
  local owed, longest_waiting, earliest_ms = owed_ms(), nil, math.huge
  if owed >= TURN_MS then
    for _, id in ipairs(call('ZRANGEBYSCORE', READY, LEVEL, '+inf')) do
      local served_ms = number(id, 'served_ms')
      if served_ms < earliest_ms then longest_waiting, earliest_ms = id, served_ms end
    end
  end
  if not longest_waiting then return call('ZRANGE', READY, 0, 0)[1], false end
  call('HSET', TOTALS, 'owed_ms', owed - TURN_MS)
  return longest_waiting, true
end

local function settle_turns(lease, work_ms)
  local last, score = unpack(call('ZRANGE', READY, -1, -1, 'WITHSCORES'))
  local owed = 0
  if lease.is_owed_turn then
    owed = owed_ms() + TURN_MS - math.max(work_ms, TURN_MS)
  elseif last and last ~= lease.job_id and tonumber(score) >= LEVEL then
    owed = owed_ms() + math.floor((work_ms + OVERHEAD_MS) / PASSED_OVER_RATIO)
  elseif last and tonumber(score) >= LEVEL then
    return
  end
  call('HSET', TOTALS, 'owed_ms', math.min(owed, MAX_SAVED_TURNS * TURN_MS))
end

-- The empty range at the end stands for the step that makes the result: a sweep's summary, or a whole plain study.
local function offer(id, start, stop, strikes)
  call('ZADD', record(id) .. ':pending', start, cjson.encode({start, stop, strikes}))
end

local function enqueue(id)
  local points, reached = number(id, 'points'), 0
  local ranges = call('ZRANGE', record(id) .. ':ranges', 0, -1, 'WITHSCORES')
  for index = 1, #ranges, 2 do
    local start = tonumber(ranges[index])
    if start > reached then offer(id, reached, start, 0) end
    reached = tonumber(ranges[index + 1])
  end
  if reached < points or number(id, 'finished') == points then offer(id, reached, points, 0) end
  call('HDEL', record(id), 'start_ms', 'end_ms', 'status', 'cause')
  call('HSET', record(id), 'queue_ms', now)
  call('ZREM', ENDED, id)
  set_state(id, 'queued')
  reserve(id, bytes_to_come(id))
  rank(id)
end

local function leases()
  local found, flat = {}, call('HGETALL', LEASES)
  for index = 1, #flat, 2 do found[flat[index]] = cjson.decode(flat[index + 1]) end
  return found
end

-- A revoked lease stays until its holder lets go, so that a worker can see a process that will not stop.
local function revoke_leases(id)
  for holder, lease in pairs(leases()) do
    if lease.job_id == id and not lease.revoked_ms then
      lease.revoked_ms = now
      call('HSET', LEASES, holder, cjson.encode(lease))
    end
  end
end

local function held_lease(holder)
  local found = call('HGET', LEASES, holder)
  local lease = found and cjson.decode(found)
  return lease and not lease.revoked_ms and lease
end

-- Returns the lease only if it was still good, which is what keeps a chunk from being recorded twice.
local function surrender(holder)
  local lease = held_lease(holder)
  call('HDEL', LEASES, holder)
  if lease then
    local work_ms = math.max(now - lease.since_ms, 1)
    settle_turns(lease, work_ms)
    call('HINCRBY', record(lease.job_id), 'work_ms', work_ms)
    call('HDEL', record(lease.job_id), 'stage', 'fraction')
  end
  return lease
end

local function finish(id, state)
  local kind = text(id, 'kind')
  count('jobs ' .. kind .. ' ' .. state, 1)
  if text(id, 'start_ms') then observe('run', kind, now - number(id, 'start_ms')) end
  set_state(id, state)
  call('HSET', record(id), 'end_ms', now)
  call('HDEL', record(id), 'stage', 'fraction')
  call('ZADD', ENDED, now, id)
  call('DEL', record(id) .. ':pending')
  rank(id)
  reserve(id, 0)
  revoke_leases(id)
end

local function give_back(holder)
  local lease = surrender(holder)
  if lease then
    offer(lease.job_id, lease.start, lease.stop, lease.strikes)
    rank(lease.job_id)
  end
  return lease
end

local function lose(holder, cause)
  local lease = held_lease(holder)
  call('HDEL', LEASES, holder)
  if not lease then return end
  local id, strikes = lease.job_id, lease.strikes + STRIKES[cause]
  count('retries ' .. cause, 1)
  call('HINCRBY', record(id), 'lost_chunks', 1)
  call('HDEL', record(id), 'stage', 'fraction')
  if strikes >= 10 * number(id, 'max_attempts') then
    call('HSET', record(id), 'cause', cjson.encode({lease.start, lease.stop}))
    finish(id, 'failed')
  else
    offer(id, lease.start, lease.stop, strikes)
    rank(id)
  end
  return id
end

local function remove(id)
  revoke_leases(id)
  reserve(id, 0)
  call('HDEL', REQUESTS, text(id, 'request_id'))
  for _, index in ipairs({ALL, READY, ENDED, JOBS .. text(id, 'state')}) do call('ZREM', index, id) end
  for _, part in ipairs(PARTS) do call('UNLINK', record(id) .. part) end
end

local function enrol(id)
  local sequence, request_id = call('HINCRBY', TOTALS, 'sequence', 1), text(id, 'request_id')
  call('HSET', TOTALS, 'format_version', FORMAT_VERSION)
  call('HSET', record(id), 'sequence', sequence, 'reserved_bytes', 0)
  call('ZADD', ALL, sequence, id)
  if request_id ~= '' then call('HSET', REQUESTS, request_id, id) end
end

local function audit(action, id, author, call_id) record_change(author, call_id, action, id, text(id, 'title')) end

local changes = {}

function changes.submit(id, request_id, input, max_open, room, bytes, ...)
  local earlier = call('HGET', REQUESTS, request_id)
  if earlier then return {'ok', earlier} end
  local refused = refusal(tonumber(bytes), max_open, room)
  if refused then
    count('refusals ' .. refused, 1)
    return {refused, id}
  end
  call('HSET', record(id), 'request_id', request_id, 'create_ms', now, 'chunk_points', 1, ...)
  call('SET', record(id) .. ':input', input)
  enrol(id)
  enqueue(id)
  count('submitted ' .. text(id, 'kind'), 1)
  audit('job_submitted', id, text(id, 'author'), text(id, 'call_id'))
  return {'ok', id}
end

function changes.cancel(id, author, call_id)
  local state = text(id, 'state')
  if state == 'cancelled' then return 'ok' end
  if not is_open(state) then return state or 'absent' end
  finish(id, 'cancelled')
  audit('job_cancelled', id, author, call_id)
  return 'ok'
end

function changes.retry(id, max_open, room, max_attempts, author, call_id)
  local state = text(id, 'state')
  if state ~= 'failed' and state ~= 'cancelled' then return state or 'absent' end
  local refused = refusal(bytes_to_come(id), max_open, room)
  if refused then
    count('refusals ' .. refused, 1)
    return refused
  end
  call('HSET', record(id), 'max_attempts', max_attempts)
  enqueue(id)
  count('retries requested', 1)
  audit('job_retried', id, author, call_id)
  return 'ok'
end

function changes.delete(id, author, call_id)
  local state = text(id, 'state')
  if not state or is_open(state) then return state or 'absent' end
  audit('job_deleted', id, author, call_id)
  remove(id)
  return 'ok'
end

function changes.expire(retention_ms)
  local expired = call('ZRANGEBYSCORE', ENDED, '-inf', now - retention_ms, 'LIMIT', 0, 200)
  for _, id in ipairs(expired) do remove(id) end
  return expired
end

function changes.claim(holder, worker, lease_ms)
  give_back(holder) -- a claim whose answer was lost
  local id, is_owed_turn = next_job()
  if not id then return false end
  local start, stop, strikes = unpack(cjson.decode(call('ZPOPMIN', record(id) .. ':pending')[1]))
  local cut = start + number(id, 'chunk_points')
  if cut < stop then
    offer(id, cut, stop, 0)
    stop = cut
  end
  if text(id, 'state') == 'queued' then
    set_state(id, 'running')
    call('HSET', record(id), 'start_ms', now)
    observe('wait', text(id, 'kind'), now - number(id, 'queue_ms'))
  end
  rank(id)
  local lease = {job_id = id, start = start, stop = stop, strikes = strikes, worker = worker, since_ms = now}
  lease.is_owed_turn = is_owed_turn
  call('HSET', record(id), 'served_ms', now)
  call('HSET', LEASES, holder, cjson.encode(lease))
  call('ZADD', WORKERS, now + lease_ms, worker)
  return {id, start, stop, text(id, 'call_id')}
end

function changes.report(holder, stage, fraction)
  local lease = held_lease(holder)
  if lease and stage then
    call('HSET', record(lease.job_id), 'stage', stage, 'fraction', fraction)
    lease.progress_ms = now
    call('HSET', LEASES, holder, cjson.encode(lease))
  end
  return lease and 1 or 0
end

function changes.store_block(holder, block, failed, chunk_points)
  local lease = surrender(holder)
  if not lease then return end
  local id, points = lease.job_id, lease.stop - lease.start
  call('HSET', record(id) .. ':blocks', lease.start, block)
  call('ZADD', record(id) .. ':ranges', lease.stop, lease.start)
  call('HINCRBY', record(id), 'failed', failed)
  call('HSET', record(id), 'chunk_points', chunk_points)
  local finished = call('HINCRBY', record(id), 'finished', points)
  if finished == number(id, 'points') then offer(id, finished, finished, 0) end
  if text(id, 'kind') == 'sweep' then
    count('points ' .. text(id, 'model') .. ' succeeded', points - failed)
    count('points ' .. text(id, 'model') .. ' failed', failed)
  end
  reserve(id, bytes_to_come(id))
  rank(id)
end

function changes.shrink(holder, chunk_points)
  local lease = give_back(holder)
  if lease then
    call('HSET', record(lease.job_id), 'chunk_points', chunk_points)
    rank(lease.job_id)
  end
end

function changes.succeed(holder, result)
  local lease = surrender(holder)
  if not lease then return end
  call('SET', record(lease.job_id) .. ':result', result)
  finish(lease.job_id, 'succeeded')
end

function changes.fail(holder, status)
  local lease = surrender(holder)
  if not lease then return end
  call('HSET', record(lease.job_id), 'status', status)
  finish(lease.job_id, 'failed')
end

function changes.give_back(holder) give_back(holder) end

function changes.bury(holder, cause) return lose(holder, cause or 'process_died') end

-- Returns each of the worker's holders, with the milliseconds since its lease was revoked, or 0, and the time of
-- its last progress.
function changes.beat(worker, lease_ms)
  call('ZADD', WORKERS, now + lease_ms, worker)
  local own = {}
  for holder, lease in pairs(leases()) do
    if lease.worker == worker then
      own[#own + 1] = {holder, now - (lease.revoked_ms or now), lease.progress_ms or lease.since_ms}
    end
  end
  return own
end

function changes.retire(worker)
  call('ZREM', WORKERS, worker)
  for holder, lease in pairs(leases()) do
    if lease.worker == worker then give_back(holder) end
  end
end

-- Workers are judged as of the time when the caller decided to reap, since Redis may have been held up after that.
function changes.reap(uptime_ms, as_of_ms)
  call('ZREMRANGEBYSCORE', WORKERS, '-inf', as_of_ms or now)
  local losers = {}
  for holder, lease in pairs(leases()) do
    if not call('ZSCORE', WORKERS, lease.worker) then
      losers[#losers + 1] = lose(holder, lease.since_ms < now - uptime_ms and 'redis_restarted' or 'worker_lost')
    end
  end
  return losers
end

-- Puts the keys that were written under the prefix `staging` in the place of every job and of the named other keys.
-- A staged audit trail joins the one that is there, which a restore never shortens.
function changes.restore(staging, staged_count, ids, other_keys, author, backup_name, backup_time)
  ids, other_keys = cjson.decode(ids), cjson.decode(other_keys)
  local staged = call('SMEMBERS', staging)
  for _, key in ipairs(staged) do
    if call('EXISTS', staging .. key) == 0 then return 0 end
  end
  if #staged ~= tonumber(staged_count) then return 0 end
  for _, id in ipairs(call('ZRANGE', ALL, 0, -1)) do remove(id) end
  for _, key in ipairs(other_keys) do call('UNLINK', key) end
  for _, key in ipairs(staged) do
    if key == TRAIL then call('ZUNIONSTORE', staging .. key, 2, staging .. key, key) end
    call('RENAME', staging .. key, key)
  end
  call('DEL', staging)
  record_change(author, '', 'backup_restored', backup_name, backup_time)
  for _, id in ipairs(ids) do
    enrol(id)
    if is_open(text(id, 'state')) then
      enqueue(id)
    else
      set_state(id, text(id, 'state'))
      call('ZADD', ENDED, now, id) -- retention starts afresh, or an old backup's jobs would vanish at once
      call('HSET', record(id), 'restore_ms', now)
    end
  end
  return 1
end

if tonumber(call('HGET', TOTALS, 'format_version') or 0) > FORMAT_VERSION then
  return redis.error_reply('NEWER_FORMAT')
end
return changes[ARGV[1]](unpack(ARGV, 2))
