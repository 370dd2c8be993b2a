-- The part of the library that is best written in Lua: here an include or a capture takes no room
-- on the C stack, and a coroutine can yield through it. This file is compiled on every start, so
-- all that is not always needed is in parts, which are compiled when first called.
local host = ...
local G, setmetatable, select, tostring = _G, setmetatable, select, tostring

-- The standard library as it is now, whatever this file or a document does to it.
local lua = { _G = {}, io = {}, os = {}, table = {}, string = {}, debug = {}, package = {}, coroutine = {} }
for library, copy in next, lua do
  for name, value in next, G[library] do copy[name] = value end
end
local file = getmetatable(io.stdout).__index
lua.file = { write = file.write, flush = file.flush }

local parts = {}
-- Puts functions of a part into a table.
local function offer(part, table, names)
  for name in names:gmatch("%S+") do
    table[name] = function(...)
      parts[part] = parts[part] or host.load_part(part)(host, lua)
      return parts[part][name](...)
    end
  end
end

local chunks, arguments = {}, { __newindex = G }
offer("order", G, "pairs")
offer("order", table, "sort")
offer("order", host, "keys")
offer("errors", G, "pcall xpcall")
offer("errors", coroutine, "resume close")
offer("text", G, "capture printf include_filehandle")
offer("text", chunks, "format")
offer("text", host.raw, "__index __len __eq")
offer("scopes", host, "new_scope publish")
offer("scopes", arguments, "__index")
offer("system", G, "load loadfile dofile")
offer("system", io, "open lines input output read popen tmpfile")
offer("system", os, "remove rename tmpname getenv setlocale")
offer("system", package, "searchpath loadlib")
offer("system", host, "find_module make_safe")

local leaving = setmetatable({}, { __close = host.leave })
local function run(chunk, ...)
  if chunk then
    local _ <close> = leaving
    return chunk(...)
  end
end
local enter_file, enter_text = host.enter_file, host.enter_text
function include(...) return run(enter_file(...)) end
function include_string(text, options) return run(enter_text(text or G._, options, "<STRING>")) end

local write, stdout = host.write, io.stdout
function file.write(handle, ...)
  if handle ~= stdout then return lua.file.write(handle, ...) end
  write(...)
  return handle
end
function file.flush(handle)
  if handle == stdout then host.flush() end
  return lua.file.flush(handle)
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
function chunks.show(value) return lua._G.getmetatable(value) == host.raw and value or tostring(value) end

host.raw.__name, host.raw.__tostring = "raw", function(raw) return raw[1] end
null = setmetatable({}, { __name = "null", __tostring = function() return "" end })
package.searchers[2] = host.find_module
math.randomseed(0)

host.run, host.include, host.null, host.tostring = run, include, null, tostring
host.getinfo, host.close, host.unpack = debug.getinfo, lua.coroutine.close, function(list)
  return lua.table.unpack(list, 1, list.n)
end
host.output, host.scope, host.for_chunks, host.argument_scope = stdout, G, chunks, setmetatable({}, arguments)

-- Data may take any other name.
host.builtin = { data = true, _ = true }
for name in next, G do host.builtin[name] = true end
