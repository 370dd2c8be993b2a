-- Orders that are the same on every run. Lua's own depend on addresses and on the clock.
local _, lua = ...
local next, rawget, type, metatable_of, sort = lua.next, lua.rawget, lua.type, lua.metatable_of, lua.sort
local move, tointeger = lua.move, lua.tointeger
local part = {}

local ranks = { number = 1, string = 2, boolean = 3 }

local function before(a, b)
  local rank_a, rank_b = ranks[type(a)] or 4, ranks[type(b)] or 4
  if rank_a ~= rank_b then return rank_a < rank_b end
  if rank_a == 3 then return b and not a end
  return rank_a < 3 and a < b
end

-- The keys of a table that come after its list part, and the length of that part.
function part.keys(t)
  local listed = 0
  while rawget(t, listed + 1) ~= nil do listed = listed + 1 end

  local keys, count, in_file = {}, 0, nil
  local metatable = metatable_of(t)
  if metatable and rawget(metatable, "__ordered") then
    in_file = {}
    for i = 1, #metatable do
      local key = metatable[i]
      if rawget(t, key) ~= nil then count = count + 1; keys[count], in_file[key] = key, true end
    end
  end

  local others, more, all_strings = {}, 0, true
  for key in next, t do
    local kind = type(key)
    if not (in_file and in_file[key] or kind == "number" and key >= 1 and key <= listed and tointeger(key)) then
      more = more + 1
      others[more], all_strings = key, all_strings and kind == "string"
    end
  end
  if all_strings then sort(others) else sort(others, before) end
  return count == 0 and others or move(others, 1, more, count + 1, keys), listed
end

function part.pairs(...)
  local t = ...
  local metatable = metatable_of(t)
  if metatable and rawget(metatable, "__pairs") then return lua.pairs(t) end
  if type(t) ~= "table" then lua.error("bad argument #1 to 'pairs' (table expected, got " .. type(t) .. ")", 0) end
  local keys, listed = part.keys(t)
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
function part.sort(list, less)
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

return part
