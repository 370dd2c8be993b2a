-- Large tables of data that many documents share. Each document gets only the parts that it looks at.
--
-- Such a table starts empty and answers reads from a cache. Whatever needs the real thing fills it
-- first, after which it is an ordinary table.
local rust, bridge = ...
local G, next, pairs, rawset, setmetatable = _G, next, pairs, rawset, setmetatable
local child_of, keys_of = rust.child_of, rust.keys_of

local fillers

local function filled(t)
  local fill = fillers[t]
  if fill then
    fillers[t] = nil
    fill()
  end
  return t
end

local function write(t, key, value) filled(t)[key] = value end
local function iterate(t) return pairs(filled(t)) end

local function fill_before_raw_access()
  fillers = setmetatable({}, { __mode = "k" })
  for _, name in next, { "next", "rawget", "rawset", "rawlen", "getmetatable", "setmetatable" } do
    local f = G[name]
    G[name] = function(...)
      filled((...))
      return f(...)
    end
    if bridge.originals then bridge.originals[name] = G[name] end
  end
end

-- `length` is that of a list, and nil for a map.
function bridge.lazy(node, length)
  if not fillers then fill_before_raw_access() end
  local cache = setmetatable({}, { __index = function(cache, key)
    local value = child_of(node, key)
    if value ~= nil then cache[key] = value end
    return value
  end })
  local t = setmetatable({}, {
    __index = cache, __newindex = write, __pairs = iterate, __fill = filled,
    __len = function() return length or 0 end,
  })
  fillers[t] = function()
    local keys = keys_of(node)
    for i = 1, length or #keys do
      local key = length and i or keys[i]
      rawset(t, key, cache[key])
    end
    setmetatable(t, keys)
  end
  return t
end
