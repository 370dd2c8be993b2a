-- The standard functions that reach outside Lua, each behind the access policy.
local host, lua = ...
local require_power, will_read, find = host.require_power, host.will_read, lua.string.find
local part = {}

local function guarded(power, f)
  return function(...)
    require_power(power)
    return f(...)
  end
end

part.remove, part.rename = guarded("write", lua.remove), guarded("write", lua.rename)
part.tmpname, part.tmpfile = guarded("write", lua.tmpname), guarded("write", lua.tmpfile)
part.getenv, part.setlocale = guarded("environment", lua.getenv), guarded("environment", lua.setlocale)
part.searchpath, part.loadlib = guarded("environment", lua.searchpath), guarded("native", lua.loadlib)

local function is_name(value) return lua.type(value) == "string" or lua.type(value) == "number" end

function part.popen(...)
  require_power("process")
  host.flush()
  return lua.popen(...)
end

function part.open(name, mode)
  local how = mode == nil and "r" or lua.tostring(mode)
  if find(how, "[wa+]") then require_power("write") end
  if is_name(name) and not find(how, "[wa]") then will_read(name) end
  return lua.open(name, mode)
end

function part.input(file)
  if is_name(file) then will_read(file) end
  file = lua.input(file)
  if file == lua.stdin then require_power("input") end
  return file
end

function part.read(...) return part.input():read(...) end

function part.lines(name, ...)
  if name == nil then part.input() elseif is_name(name) then will_read(name) end
  return lua.lines(name, ...)
end

function part.output(file)
  if is_name(file) then require_power("write") end
  host.output = lua.output(file)
  return host.output
end

local function loaded(chunk, ...)
  -- A reader function runs in protected mode, where a limit could get lost.
  if not chunk then host.rethrow_fatal((...)) end
  return chunk, ...
end

-- An environment that is absent differs from one that is nil, so it is passed on as it came.
function part.load(chunk, name, mode, ...)
  return loaded(lua.load(chunk, name, host.is_safe and "t" or mode, ...))
end

function part.loadfile(name, mode, ...)
  if name == nil then require_power("input") else will_read(name) end
  return loaded(lua.loadfile(name, host.is_safe and "t" or mode, ...))
end

function part.dofile(name) return lua.assert(part.loadfile(name))() end

function part.find_module(name)
  local path, tried = host.module_path(name)
  if not path and not host.is_safe then
    local more
    path, more = lua.searchpath(name, lua.package.path)
    tried = tried .. "\n\t" .. (more or "")
  end
  if not path then return tried end
  return host.load_module(path), path
end

function part.make_safe()
  local G, package = lua.G, lua.package
  G.debug, package.loaded.debug, G.string.dump, G.io.stdin = nil, nil, nil, nil
  package.searchers[3], package.searchers[4], package.path, package.cpath = nil, nil, "", ""
  function G.setmetatable(t, metatable)
    if lua.type(metatable) == "table" and lua.rawget(metatable, "__gc") ~= nil then require_power("finalizer") end
    return lua.setmetatable(t, metatable)
  end
  -- This metatable has a `__gc` that could be swapped for another.
  lua.getmetatable(lua.stdout).__metatable = "file"
  host.is_safe = true
  -- The parts get a string library that no document can change under them.
  lua.string = {}
  for name, value in lua.next, G.string do lua.string[name] = value end
end

return part
