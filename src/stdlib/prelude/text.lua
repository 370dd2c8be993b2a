-- Printing, captures, and the string methods of raw values.
local rust, bridge = ...
local write, make_raw, concatenate = rust.write, rust.make_raw, rust.concatenate
local getmetatable, select, tostring, type = getmetatable, select, tostring, type
local string, gsub = string, string.gsub

local raw = { __name = "raw", __concat = concatenate }

local stdout, output, file = io.stdout, io.output, getmetatable(io.stdout).__index
local file_write, file_flush = file.write, file.flush

function file.write(handle, ...)
  if handle ~= stdout then return file_write(handle, ...) end
  write(...)
  return handle
end

function file.flush(handle)
  if handle == stdout then rust.flush() end
  return file_flush(handle)
end

local current = stdout

function io.output(name)
  current = output(name)
  return current
end

function io.write(...)
  if current ~= stdout then return current:write(...) end
  write(...)
  return stdout
end

function io.flush() return current:flush() end

local start_capture, end_capture, captured = rust.start_capture, rust.end_capture, nil
local capturing = setmetatable({}, { __close = function() captured = end_capture() end })

function capture(f, ...)
  do
    start_capture()
    local _ <close> = capturing
    f(...)
  end
  local text = captured
  captured = nil
  return text
end

local function escaped(text) return text and concatenate(make_raw(""), text)[1] end

-- What is put into raw text is escaped, and the result stays raw.
local function substitute(value, pattern, with, most)
  local replacement = type(with) == "function" and function(...) return escaped((with(...))) end
    or type(with) == "table" and getmetatable(with) ~= raw and function(key) return escaped(with[key]) end
    or escaped(with)
  local text, count = gsub(value[1], pattern, replacement, most)
  return make_raw(text), count
end

-- Lua's own methods need the string, and some give markup again. Ours take a raw value as it is.
local function on_string(method) return function(value, ...) return method(value[1], ...) end end
local function keeping_markup(method) return function(value, ...) return make_raw(method(value[1], ...)) end end
local adapters = { sub = keeping_markup, upper = keeping_markup, lower = keeping_markup, rep = keeping_markup }

local is_luas = {
  byte = 1, char = 1, dump = 1, find = 1, format = 1, gmatch = 1, len = 1, lower = 1, match = 1, pack = 1,
  packsize = 1, rep = 1, reverse = 1, sub = 1, unpack = 1, upper = 1,
}
local takes_raw = {}
for name, method in next, string do takes_raw[method] = not is_luas[name] end

function raw.__index(_, name)
  local method = string[name]
  if name == "gsub" then return substitute end
  if not method or takes_raw[method] then return method end
  return (adapters[name] or on_string)(method)
end

function raw.__tostring(value) return value[1] end
function raw.__len(value) return #value[1] end
function raw.__eq(a, b) return getmetatable(a) == getmetatable(b) and a[1] == b[1] end

local helpers = { paragraph = rust.paragraph, check_time = rust.check_time, run_gnu_m4 = rust.run_gnu_m4 }
function helpers.argument(n, ...) return ({ ... })[n] end
function helpers.first(...) if select("#", ...) > 0 then return (...) else return "" end end
function helpers.show(value) return getmetatable(value) == raw and value or tostring(value) end

bridge.raw_metatable, bridge.chunk_helpers, bridge.tostring, bridge.format = raw, helpers, tostring, string.format
