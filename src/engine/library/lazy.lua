-- Large tables of data that many documents share. Each document gets only the parts that it looks at.
--
-- Such a table starts empty and answers reads from a cache. Whatever needs the real thing fills it
-- first, after which it is an ordinary table.
local host, lua = ...
local G, setmetatable, rawset = lua.G, lua.setmetatable, lua.rawset
local part = {}

local fillers = setmetatable({}, { __mode = "k" })

local function filled(t)
  local fill = fillers[t]
  if fill then
    fillers[t] = nil
    fill()
  end
  return t
end

local function write(t, key, value) filled(t)[key] = value end
local function iterate(t) return host.pairs(filled(t)) end

-- `length` is that of a list, and nil for a map.
function part.lazy(node, length)
  local cache = setmetatable({}, { __index = function(cache, key)
    local value = host.child_of(node, key)
    if value ~= nil then cache[key] = value end
    return value
  end })
  local t = setmetatable({}, { __index = cache, __newindex = write, __pairs = iterate, __len = function() return length or 0 end })
  fillers[t] = function()
    local keys = host.keys_of(node)
    for i = 1, length or #keys do
      local key = length and i or keys[i]
      rawset(t, key, cache[key])
    end
    setmetatable(t, keys)
  end
  return t
end

host.filled = filled
for _, name in lua.next, { "next", "rawget", "rawset", "rawlen", "getmetatable", "setmetatable" } do
  local f = G[name]
  G[name] = function(...)
    filled((...))
    return f(...)
  end
end

return part
