-- Sends the lines of a file as POST bodies, in turn. Arguments: file, seconds, connections, "check" or "measure".
--
-- wrk itself abandons the requests in flight when time is up, which in a short run undercounts a slow server. Here a
-- connection goes quiet instead, and the run ends with the last response.
local ffi = require("ffi")
ffi.cdef([[
  typedef struct { long seconds; long nanoseconds; } bench_time;
  int clock_gettime(int clock, bench_time *time);
  int getpid(void);
  int kill(int pid, int signal);
]])
local CLOCK_MONOTONIC, SIGINT = 1, 2
local time = ffi.new("bench_time")

local function now()
  ffi.C.clock_gettime(CLOCK_MONOTONIC, time)
  return tonumber(time.seconds) + tonumber(time.nanoseconds) / 1e9
end

local requests = {}
local index, worker, started, seconds, busy
-- Globals, which `done` reads from the worker.
failed, elapsed = 0, 0

function setup(thread)
  worker = thread
end

function init(args)
  for line in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format("POST", nil, { ["Content-Type"] = "application/json" }, line)
  end
  -- Short runs that all began at the first line would only ever read the same few rows.
  math.randomseed(ffi.C.getpid())
  index = math.random(#requests)
  seconds, busy = tonumber(args[2]), tonumber(args[3])
  -- Reading the bodies costs CPU that the server would otherwise have.
  if args[4] ~= "check" then response = nil end
end

function request()
  started = started or now()
  local passed = now() - started
  if passed < seconds then
    index = index % #requests + 1
    return requests[index]
  end
  busy = busy - 1
  if busy == 0 then
    elapsed = passed
    wrk.thread:stop()
    ffi.C.kill(ffi.C.getpid(), SIGINT)
  end
  return ""
end

function response(status, headers, body)
  if body:find('"errors"', 1, true) then failed = failed + 1 end
end

function done(summary)
  local errors = summary.errors
  print(string.format('{"requests":%d,"seconds":%f,"errors":%d}', summary.requests, worker:get("elapsed"),
    errors.connect + errors.read + errors.write + errors.status + worker:get("failed")))
end
