-- The part of the library that is best written in Lua: here an include or a capture takes no room
-- on the C stack, and a coroutine can yield through it. This file runs on every start, so all that
-- is not always needed is in parts, which are loaded when first called.
local host = ...
local G, setmetatable, select, tostring = _G, setmetatable, select, tostring
local file = getmetatable(io.stdout).__index

-- What the parts build on, whatever this file or a document does to the globals.
local lua = {
  G = G, assert = assert, error = error, getmetatable = getmetatable, next = next, rawget = rawget, rawset = rawset,
  select = select, setmetatable = setmetatable, tostring = tostring, type = type, package = package,
  metatable_of = debug.getmetatable, tointeger = math.tointeger, move = table.move, string = string,
  stdin = io.stdin, stdout = io.stdout, io_type = io.type,
}

local parts = {}
local function part_named(name)
  parts[name] = parts[name] or host.load_part(name)(host, lua)
  return parts[name]
end

-- Puts functions of a part into a table. What they replace is kept in `lua`, under the same name.
local function offer(part, table, names)
  for i = 1, #names do
    local name = names[i]
    lua[name], table[name] = table[name], function(...) return (parts[part] or part_named(part))[name](...) end
  end
end

local chunks, arguments = { retract = host.retract, paragraph = host.paragraph }, { __newindex = G }
offer("order", G, { "pairs" })
offer("order", table, { "sort" })
offer("order", host, { "keys" })
offer("errors", G, { "pcall", "xpcall" })
offer("errors", coroutine, { "resume", "close" })
offer("text", G, { "capture", "printf", "include_filehandle" })
offer("text", chunks, { "format" })
offer("text", host.raw, { "__index", "__len", "__eq" })
offer("lazy", host, { "lazy" })
offer("scopes", host, { "new_scope", "publish" })
offer("scopes", arguments, { "__index" })
offer("system", G, { "load", "loadfile", "dofile" })
offer("system", io, { "open", "lines", "input", "output", "read", "popen", "tmpfile" })
offer("system", os, { "remove", "rename", "tmpname", "getenv", "setlocale" })
offer("system", package, { "searchpath", "loadlib" })
offer("system", host, { "find_module", "make_safe" })

local unpack = table.unpack
local leaving = setmetatable({}, { __close = host.leave })
local function run(chunk, values)
  if chunk then
    local _ <close> = leaving
    if values then return chunk(unpack(values, 1, values.n)) end
    return chunk()
  end
end
local enter_file, enter_text = host.enter_file, host.enter_text
function include(name, count, hush)
  local chunk, values = enter_file(name, count, hush)
  if values or not chunk then return run(chunk, values) end
  local _ <close> = leaving
  return chunk()
end
function include_string(text, options) return run(enter_text(text or G._, options, "<STRING>")) end

local write, stdout, file_write, file_flush = host.write, io.stdout, file.write, file.flush
function file.write(handle, ...)
  if handle ~= stdout then return file_write(handle, ...) end
  write(...)
  return handle
end
function file.flush(handle)
  if handle == stdout then host.flush() end
  return file_flush(handle)
end
function io.write(...)
  if host.output ~= stdout then return host.output:write(...) end
  write(...)
  return stdout
end
function io.flush() return host.output:flush() end
function print(...)
  local values, count = { ... }, select("#", ...)
  for i = 1, count do write(tostring(values[i]), i < count and "\t" or "") end
  write("\n")
end

function chunks.argument(n, ...) return ({ ... })[n] end
function chunks.first(...) if select("#", ...) > 0 then return (...) else return "" end end
function chunks.show(value) return lua.getmetatable(value) == host.raw and value or tostring(value) end

host.raw.__name, host.raw.__tostring = "raw", function(raw) return raw[1] end
null, data = setmetatable({}, { __name = "null", __tostring = function() return "" end }), {}
package.searchers[2] = host.find_module
math.randomseed(0)

host.run, host.include, host.null, host.tostring = run, include, null, tostring
host.getinfo, host.close, host.pairs = debug.getinfo, lua.close, pairs
host.output, host.scope, host.for_chunks, host.argument_scope = stdout, G, chunks, setmetatable({}, arguments)
host.builtin = {}
