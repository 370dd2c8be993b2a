-- What a name means where more than one thing has it.
local rust, bridge = ...
local G, null, rawequal, type, hidden_member = _G, null, rawequal, type, rust.hidden_member
local helpers, shadowed, originals = bridge.chunk_helpers, bridge.shadowed, {}

for name in next, bridge.builtin_names do originals[name] = G[name] end

-- The compiler puts these two around each name that both the data and the library have. `value` is
-- what the name means to Lua, which is no longer the built-in if a document has assigned to it.
function helpers.value(name, value)
  local data = shadowed[name]
  if data == nil or not rawequal(value, originals[name]) then return value end
  if rawequal(data, null) then return nil end
  return data
end

local data_or_value = helpers.value

function helpers.owner(name, member, value)
  local data = data_or_value(name, value)
  if type(value) ~= "table" or rawequal(data, value) then return data end
  if value[member] == nil then return type(data) == "table" and data or value end
  if type(data) == "table" and data[member] ~= nil then hidden_member(name, member) end
  return value
end

-- The compiler puts this around the operands of `..` where a float from data may be among them.
local error, math_type, tostring = error, math.type, tostring

function helpers.digits(value, name)
  if type(value) == "number" and math_type(value) == "float" then return tostring(value) end
  if value == nil and name then error("attempt to concatenate a nil value (" .. name .. ")", 2) end
  return value
end

bridge.originals, bridge.data_or_value = originals, data_or_value
bridge.globals_metatable = { __index = rust.missing_global }
bridge.scope_metatable = { __index = G, __newindex = G }
bridge.argument_scope = setmetatable({}, { __index = rust.look_up_in_arguments, __newindex = G })
bridge.body_scope = setmetatable({}, { __index = rust.look_up_in_body, __newindex = G })
