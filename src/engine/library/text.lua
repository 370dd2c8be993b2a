-- Captures, formatting, and the string methods of raw values.
local host, lua = ...
local error, select, type, getmetatable = lua.error, lua.select, lua.type, lua.getmetatable
local string, raw = lua.string, host.raw
local part = {}

local captured
local capturing = lua.setmetatable({}, { __close = function() captured = host.end_capture() end })

function part.capture(f, ...)
  do
    host.start_capture()
    local _ <close> = capturing
    f(...)
  end
  local text = captured
  captured = nil
  return text
end

function part.include_filehandle(handle, options)
  if not lua.io_type(handle) then error("`include_filehandle` takes an open file, not " .. type(handle), 0) end
  local text, problem = handle:read("a")
  if not text then error("cannot read from the file: " .. problem, 0) end
  return host.run(host.enter_text(text, options, handle == lua.stdin and "<STDIN>" or "<FILEHANDLE>"))
end

-- Formats each value apart, so that the raw ones stay raw and the rest is escaped.
local function format_with_raw(form, ...)
  local pieces, used = {}, 0
  for text, conversion in string.gmatch(lua.tostring(form), "([^%%]*)(%%?[^%a%%]*[%a%%]?)") do
    pieces[#pieces + 1] = getmetatable(form) == raw and host.make_raw(text) or text
    if conversion ~= "" and conversion ~= "%%" then used = used + 1 end
    local value = select(used + 1, nil, ...)
    local formatted = string.format(conversion, value)
    pieces[#pieces + 1] = getmetatable(value) == raw and host.make_raw(formatted) or formatted
  end
  return host.join(pieces)
end

function part.format(form, ...)
  local values, has_raw = { ... }, getmetatable(form) == raw
  for i = 1, select("#", ...) do
    local kind = type(values[i])
    if kind ~= "string" and kind ~= "number" and kind ~= "boolean" then
      host.expect_printable(i, values[i])
      has_raw = has_raw or getmetatable(values[i]) == raw
    end
  end
  return (has_raw and format_with_raw or string.format)(form, ...)
end

function part.printf(...) host.write(part.format(...)) end

local function escaped(text) return text and host.join({ host.make_raw(""), text })[1] end

-- What is put into raw text is escaped, and the result stays raw.
local function substitute(value, pattern, with, most)
  local replacement = type(with) == "function" and function(...) return escaped((with(...))) end
    or type(with) == "table" and getmetatable(with) ~= raw and function(key) return escaped(with[key]) end
    or escaped(with)
  local text, count = string.gsub(value[1], pattern, replacement, most)
  return host.make_raw(text), count
end

local keeps_markup = { sub = true, upper = true, lower = true, rep = true }

function part.__index(_, name)
  local method = string[name]
  return method and function(value, ...)
    if name == "gsub" then return substitute(value, ...) end
    if keeps_markup[name] then return host.make_raw(method(value[1], ...)) end
    return method(value[1], ...)
  end
end

function part.__len(value) return #value[1] end
function part.__eq(a, b) return getmetatable(a) == getmetatable(b) and a[1] == b[1] end

return part
