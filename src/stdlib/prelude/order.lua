-- Orders that are the same on every run. Lua's own depend on addresses and on the clock.
local rust, bridge = ...
local error, rawget, type, metatable_of = error, rawget, type, debug.getmetatable
local keys_of, lua_pairs, sort = rust.keys, pairs, table.sort

function pairs(...)
  local t = ...
  local metatable = metatable_of(t)
  if metatable and rawget(metatable, "__pairs") then return lua_pairs(t) end
  if type(t) ~= "table" then error("bad argument #1 to 'pairs' (table expected, got " .. type(t) .. ")", 0) end
  local keys, listed = keys_of(t)
  local at = 0
  return function()
    while true do
      at = at + 1
      local key = at
      if at > listed then key = keys[at - listed] end
      if key == nil then return nil end
      local value = rawget(t, key)
      if value ~= nil then return key, value end
    end
  end, t, nil
end

-- A merge sort, so that items which compare equal stay in their order.
function table.sort(list, less)
  if type(list) ~= "table" or type(less) ~= "function" then return sort(list, less) end
  local count, width = #list, 1
  local from, to = {}, {}
  for i = 1, count do from[i] = list[i] end
  while width < count do
    for start = 1, count, 2 * width do
      local middle, stop = start + width, start + 2 * width
      if middle > count then middle = count + 1 end
      if stop > count then stop = count + 1 end
      local left, right = start, middle
      for i = start, stop - 1 do
        if right < stop and (left == middle or less(from[right], from[left])) then
          to[i], right = from[right], right + 1
        else
          to[i], left = from[left], left + 1
        end
      end
    end
    from, to, width = to, from, 2 * width
  end
  for i = 1, count do list[i] = from[i] end
end

math.randomseed(0)

bridge.pairs = pairs
