-- Printing, captures, formatting, and the string methods of raw values.
local rust, bridge = ...
local write, make_raw, concatenate = rust.write, rust.make_raw, rust.concatenate
local getmetatable, select, tostring, type, unpack = getmetatable, select, tostring, type, table.unpack
local string, lua_format, gmatch, gsub = string, string.format, string.gmatch, string.gsub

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

function io.write(...)
  local handle = output()
  if handle ~= stdout then return handle:write(...) end
  write(...)
  return stdout
end

function io.flush() return output():flush() end

function print(...)
  local values, count = { ... }, select("#", ...)
  for i = 1, count do write(tostring(values[i]), i < count and "\t" or "") end
  write("\n")
end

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

-- Formats each value apart, so that the raw ones stay raw and the rest is escaped.
local function format_with_raw(form, ...)
  local pieces, used = {}, 0
  for text, conversion in gmatch(tostring(form), "([^%%]*)(%%?[^%a%%]*[%a%%]?)") do
    pieces[#pieces + 1] = getmetatable(form) == raw and make_raw(text) or text
    if conversion ~= "" and conversion ~= "%%" then used = used + 1 end
    local value = select(used + 1, nil, ...)
    local formatted = lua_format(conversion, value)
    pieces[#pieces + 1] = getmetatable(value) == raw and make_raw(formatted) or formatted
  end
  return concatenate(unpack(pieces))
end

local function format(form, ...)
  local values, has_raw = { ... }, getmetatable(form) == raw
  for i = 1, select("#", ...) do
    local kind = type(values[i])
    if kind ~= "string" and kind ~= "number" and kind ~= "boolean" then
      rust.expect_printable(i, values[i])
      has_raw = has_raw or getmetatable(values[i]) == raw
    end
  end
  return (has_raw and format_with_raw or lua_format)(form, ...)
end

function printf(...) write(format(...)) end

local function escaped(text) return text and concatenate(make_raw(""), text)[1] end

-- What is put into raw text is escaped, and the result stays raw.
local function substitute(value, pattern, with, most)
  local replacement = type(with) == "function" and function(...) return escaped((with(...))) end
    or type(with) == "table" and getmetatable(with) ~= raw and function(key) return escaped(with[key]) end
    or escaped(with)
  local text, count = gsub(value[1], pattern, replacement, most)
  return make_raw(text), count
end

local keeps_markup = { sub = true, upper = true, lower = true, rep = true }

function raw.__index(_, name)
  local method = string[name]
  return method and function(value, ...)
    if name == "gsub" then return substitute(value, ...) end
    if keeps_markup[name] then return make_raw(method(value[1], ...)) end
    return method(value[1], ...)
  end
end

function raw.__tostring(value) return value[1] end
function raw.__len(value) return #value[1] end
function raw.__eq(a, b) return getmetatable(a) == getmetatable(b) and a[1] == b[1] end

local helpers = { format = format, paragraph = rust.paragraph, run_gnu_m4 = rust.run_gnu_m4 }
function helpers.argument(n, ...) return ({ ... })[n] end
function helpers.first(...) if select("#", ...) > 0 then return (...) else return "" end end
function helpers.show(value) return getmetatable(value) == raw and value or tostring(value) end

bridge.raw_metatable, bridge.chunk_helpers, bridge.tostring = raw, helpers, tostring
