-- Keeps one render of `Templates` from reaching the next. Only their Lua states run this file.
--
-- The globals start empty, with the library behind them, and are emptied after each render. The
-- library's tables are sealed: to write to one, or to read what could change one in another way,
-- works as ever but spoils the state.
local spoil, builtin, shadowed, helpers = ...
local G, null, next, pairs, rawset, type = _G, null, next, pairs, rawset, type
local getmetatable, setmetatable = getmetatable, setmetatable

-- The functions that have a state, or that get round a seal.
local spoiling = {}
for _, f in next, {
  collectgarbage, dofile, getmetatable, load, loadfile, rawset, require, setmetatable, warn,
  math.random, math.randomseed, io.close, io.input, io.output, os.setlocale,
} do spoiling[f] = true end

-- Empties `t`, and gives a table that reads as it did. What `is_harmless` lets pass is read freely.
local function emptied(t, is_harmless)
  local free, watched = {}, {}
  for name, value in next, t do
    (is_harmless(value) and free or watched)[name], t[name] = value, nil
  end
  return setmetatable(free, { __index = function(_, name)
    if watched[name] ~= nil then spoil() end
    return watched[name]
  end }), watched
end

local function is_plain(value)
  return type(value) ~= "table" and type(value) ~= "userdata" and not spoiling[value]
end

local is_sealed = { [G] = true, [null] = true }

local function seal(t)
  local free, watched = emptied(t, is_plain)
  is_sealed[t] = true
  setmetatable(t, {
    __index = free,
    __newindex = function(_, name, value)
      spoil()
      free[name], watched[name] = value, nil
    end,
    __pairs = function()
      spoil()
      for name, value in next, watched do free[name] = value end
      return pairs(free)
    end,
  })
  return free
end

getmetatable("").__index = seal(string)
seal(helpers)
for name, library in next, G do
  local has_state = name == "coroutine" or name == "debug" or name == "package" or name == "data"
  if type(library) == "table" and not (has_state or is_sealed[library] or getmetatable(library)) then seal(library) end
end
getmetatable(null).__newindex = function(...)
  spoil()
  rawset(...)
end
setmetatable(G, { __index = emptied(G, function(value) return is_sealed[value] or is_plain(value) end) })

-- Makes `root` the data. Tells whether it has a key with a built-in's name.
local function publish(root)
  local keys, shadows = getmetatable(root), false
  for i = 1, keys and #keys or 0 do
    local name = keys[i]
    local value = root[name]
    if not builtin[name] then
      G[name] = value
    elseif name ~= "data" then
      shadowed[name], shadows = value == nil and null or value, true
    end
  end
  G.data = root
  return shadows
end

local function clear()
  for name in next, G do G[name] = nil end
  for name in next, shadowed do shadowed[name] = nil end
end

return publish, clear
