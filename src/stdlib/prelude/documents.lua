-- Including documents. Rust enters and leaves each, and the call of its chunk in between is Lua's.
local rust, bridge = ...
local enter_file, enter_text = rust.enter_file, rust.enter_text
local G, error, type, unpack, io_type, stdin = _G, error, type, table.unpack, io.type, io.stdin

local leaving = setmetatable({}, { __close = rust.leave })

local run

-- How many layouts wait for their documents to end, or have waited for one that failed.
local waiting, start_layout, enter_layout = 0, rust.start_layout, rust.enter_layout

function use_layout(name, variables)
  start_layout(name, variables)
  waiting = waiting + 1
end

local function with_layouts(...)
  while waiting > 0 do
    local layout = enter_layout()
    if not layout then break end
    waiting = waiting - 1
    run(layout)
  end
  return ...
end

function run(chunk, values)
  if chunk then
    local _ <close> = leaving
    if values then return with_layouts(chunk(unpack(values, 1, values.n))) end
    return with_layouts(chunk())
  end
end

function include(name, count, hush) return run(enter_file(name, count, hush)) end

function include_string(text, options) return run(enter_text(text or G._, options, "<STRING>")) end

local function read_all(handle)
  if not io_type(handle) then error("an open file is expected, not " .. type(handle), 0) end
  local text, problem = handle:read("a")
  return text or error("cannot read from the file: " .. problem, 0)
end

function include_filehandle(handle, options)
  if not io_type(handle) then error("`include_filehandle` takes an open file, not " .. type(handle), 0) end
  return run(enter_text(read_all(handle), options, handle == stdin and "<STDIN>" or "<FILEHANDLE>"))
end

bridge.run, bridge.include, bridge.read_all = run, include, read_all
