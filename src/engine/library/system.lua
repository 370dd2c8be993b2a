-- The standard functions that reach outside Lua, each behind the access policy.
local host, lua = ...
local io, os, base, require_power, will_read = lua.io, lua.os, lua._G, host.require_power, host.will_read
local part = {}

local function guarded(power, f)
  return function(...)
    require_power(power)
    return f(...)
  end
end

part.remove, part.rename = guarded("write", os.remove), guarded("write", os.rename)
part.tmpname, part.tmpfile = guarded("write", os.tmpname), guarded("write", io.tmpfile)
part.getenv, part.setlocale = guarded("environment", os.getenv), guarded("environment", os.setlocale)
part.searchpath, part.loadlib = guarded("environment", lua.package.searchpath), guarded("native", lua.package.loadlib)

local function is_name(value) return base.type(value) == "string" or base.type(value) == "number" end

function part.popen(...)
  require_power("process")
  host.flush()
  return io.popen(...)
end

function part.open(name, mode)
  local how = mode == nil and "r" or base.tostring(mode)
  if lua.string.find(how, "[wa+]") then require_power("write") end
  if is_name(name) and not lua.string.find(how, "[wa]") then will_read(name) end
  return io.open(name, mode)
end

function part.input(file)
  if is_name(file) then will_read(file) end
  file = io.input(file)
  if file == io.stdin then require_power("input") end
  return file
end

function part.read(...) return part.input():read(...) end

function part.lines(name, ...)
  if name == nil then part.input() elseif is_name(name) then will_read(name) end
  return io.lines(name, ...)
end

function part.output(file)
  if is_name(file) then require_power("write") end
  host.output = io.output(file)
  return host.output
end

local function loaded(chunk, ...)
  -- A reader function runs in protected mode, where a limit could get lost.
  if not chunk then host.rethrow_fatal((...)) end
  return chunk, ...
end

-- An environment that is absent differs from one that is nil, so it is passed on as it came.
function part.load(chunk, name, mode, ...)
  return loaded(base.load(chunk, name, host.is_safe and "t" or mode, ...))
end

function part.loadfile(name, mode, ...)
  if name == nil then require_power("input") else will_read(name) end
  return loaded(base.loadfile(name, host.is_safe and "t" or mode, ...))
end

function part.dofile(name) return base.assert(part.loadfile(name))() end

function part.find_module(name)
  local path, tried = host.module_path(name)
  if not path and not host.is_safe then
    local more
    path, more = lua.package.searchpath(name, base.package.path)
    tried = tried .. "\n\t" .. (more or "")
  end
  if not path then return tried end
  return host.load_module(path), path
end

function part.make_safe()
  local G, package = base._G, base.package
  G.debug, package.loaded.debug, G.string.dump, G.io.stdin = nil, nil, nil, nil
  package.searchers[3], package.searchers[4], package.path, package.cpath = nil, nil, "", ""
  function G.setmetatable(t, metatable)
    if base.type(metatable) == "table" and base.rawget(metatable, "__gc") ~= nil then require_power("finalizer") end
    return base.setmetatable(t, metatable)
  end
  -- These metatables have a `__gc`, or are given to values by Rust.
  base.getmetatable(io.stdout).__metatable = "file"
  host.is_safe = true
end

return part
