-- The iterator of `each`. It is Lua because a turn then costs less than one call of Rust would.
return function(values, count, keys)
  local loop, index = { index = 0, key = 0, first = true, last = false }, 0
  return function()
    if index == count then return nil end
    index = index + 1
    loop.index, loop.key, loop.first, loop.last = index, keys and keys[index] or index, index == 1, index == count
    return values[index], loop
  end
end
