-- The standard functions that reach outside Lua, each behind the access policy.
local rust = ...
local require_power, will_read, is_safe = rust.require_power, rust.will_read, rust.is_safe
local assert, rawget, tostring, type, find = assert, rawget, tostring, type, string.find
local package, stdin = package, io.stdin

local function guard(table, name, power)
  local f = table[name]
  table[name] = function(...)
    require_power(power)
    return f(...)
  end
  return f
end

guard(os, "remove", "write")
guard(os, "rename", "write")
guard(os, "tmpname", "write")
guard(io, "tmpfile", "write")
guard(os, "setlocale", "environment")
guard(package, "loadlib", "native")
local searchpath = guard(package, "searchpath", "environment")

-- It stays empty until it is listed, so that only the variables which are read become dependencies.
do
  local getenv, variables, error, next, pairs, rawset = os.getenv, os.env, error, next, pairs, rawset
  local function fill(env)
    for name, value in next, variables() do rawset(env, name, value) end
  end
  os.env = setmetatable({}, {
    __fill = fill,
    __index = function(_, name) return type(name) == "string" and getenv(name) or nil end,
    __newindex = function() error("`os.env` cannot be changed", 0) end,
    __pairs = function() return pairs(variables()) end,
  })
end

local function is_name(value) return type(value) == "string" or type(value) == "number" end

local popen, open, lua_input, lines, output = io.popen, io.open, io.input, io.lines, io.output

function io.popen(...)
  require_power("process")
  rust.flush()
  return popen(...)
end

function io.open(name, mode)
  local how = mode == nil and "r" or tostring(mode)
  if find(how, "[wa+]") then require_power("write") end
  if is_name(name) and not find(how, "[wa]") then will_read(name) end
  return open(name, mode)
end

local function input(file)
  if is_name(file) then will_read(file) end
  file = lua_input(file)
  if file == stdin then require_power("input") end
  return file
end
io.input = input

function io.read(...) return input():read(...) end

function io.lines(name, ...)
  if name == nil then input() elseif is_name(name) then will_read(name) end
  return lines(name, ...)
end

function io.output(file)
  if is_name(file) then require_power("write") end
  return output(file)
end

local lua_load, lua_loadfile = load, loadfile

local function loaded(chunk, ...)
  -- A reader function runs in protected mode, where a limit could get lost.
  if not chunk then rust.rethrow_fatal((...)) end
  return chunk, ...
end

-- An environment that is absent differs from one that is nil, so it is passed on as it came.
function load(chunk, name, mode, ...)
  return loaded(lua_load(chunk, name, is_safe and "t" or mode, ...))
end

local function load_file(name, mode, ...)
  if name == nil then require_power("input") else will_read(name) end
  return loaded(lua_loadfile(name, is_safe and "t" or mode, ...))
end
loadfile = load_file

function dofile(name) return assert(load_file(name))() end

package.searchers[2] = function(name)
  local path, tried = rust.module_path(name)
  if not path and not is_safe then
    local more
    path, more = searchpath(name, package.path)
    tried = tried .. "\n\t" .. (more or "")
  end
  if not path then return tried end
  return rust.load_module(path), path
end

if is_safe then
  debug, package.loaded.debug, string.dump, io.stdin = nil, nil, nil, nil
  package.searchers[3], package.searchers[4], package.path, package.cpath = nil, nil, "", ""
  local lua_setmetatable = setmetatable
  function setmetatable(t, metatable)
    if type(metatable) == "table" and rawget(metatable, "__gc") ~= nil then require_power("finalizer") end
    return lua_setmetatable(t, metatable)
  end
  -- This metatable has a `__gc` that could be swapped for another.
  getmetatable(io.stdout).__metatable = "file"
end
