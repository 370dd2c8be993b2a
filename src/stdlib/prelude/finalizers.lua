-- Closing a Lua state visits all its objects, which a process that is about to end can do without,
-- unless there are finalizers to run. These are the ways to make one, apart from `setmetatable`.
local rust = ...

local function note(table, name)
  local f = table[name]
  table[name] = function(...)
    rust.expect_finalizers()
    return f(...)
  end
end

note(debug, "setmetatable")
note(package, "loadlib")
note(package.searchers, 3)
note(package.searchers, 4)
