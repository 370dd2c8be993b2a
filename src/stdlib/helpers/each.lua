-- The iterator of `each`. It is Lua because a turn then costs less than one call of Rust would.
return function(values, count, keys)
  local loop, done = { index = 0, key = 0, first = true, last = false }, 0
  return function()
    local loop, index = loop, done + 1
    if index >= count then
      if index > count then return nil end
      loop.last = true
    end
    if index == 2 then loop.first = false end
    done = index
    loop.index = index
    loop.key = keys and keys[index] or index
    return values[index], loop
  end
end
