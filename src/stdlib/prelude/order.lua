-- Orders that are the same on every run. Lua's own depend on addresses and on the clock.
local _, bridge = ...
local type, move, sort = type, table.move, table.sort

-- A merge sort, so that items which compare equal stay in their order. It finishes each half before
-- it starts the other, which keeps the items at hand in the processor's cache.
--
-- `from` and `to` hold the same items from `first` to `last`. Afterwards `to` has them sorted.
local function merge_sort(from, to, first, last, less)
  if last - first < 4 then
    for i = first + 1, last do
      local item, at = to[i], i
      while at > first and less(item, to[at - 1]) do to[at], at = to[at - 1], at - 1 end
      to[at] = item
    end
    return
  end
  local middle = (first + last) // 2
  merge_sort(to, from, first, middle, less)
  merge_sort(to, from, middle + 1, last, less)
  local left, right = first, middle + 1
  local a, b = from[left], from[right]
  for i = first, last do
    if less(b, a) then
      to[i] = b
      if right == last then return move(from, left, middle, i + 1, to) end
      right = right + 1
      b = from[right]
    else
      to[i] = a
      if left == middle then return move(from, right, last, i + 1, to) end
      left = left + 1
      a = from[left]
    end
  end
end

function table.sort(list, less)
  if type(list) ~= "table" or type(less) ~= "function" then return sort(list, less) end
  local count = #list
  local sorted = move(list, 1, count, 1, {})
  merge_sort(move(sorted, 1, count, 1, {}), sorted, 1, count, less)
  move(sorted, 1, count, 1, list)
end

math.randomseed(0)

bridge.pairs = pairs
