-- Data as globals. This file runs last, when all that is built in has its name.
local _, bridge = ...
local G, next, rawget, rawset = _G, next, rawget, rawset

null, data = setmetatable({}, { __name = "null", __tostring = function() return "" end }), {}

-- `debug` is missing in safe mode.
local builtin = { _ = true, debug = true }
for name in next, G do builtin[name] = true end

-- The data's keys that are also built-in names. One whose value is null holds `null`.
local shadowed, null = {}, null
local earlier, was_published = nil, {}

-- `is_same` has every key of `root`, and is true for those whose value is to be the earlier one.
function bridge.publish(root, is_same, is_list)
  for name in next, was_published do
    if not is_same[name] then
      shadowed[name] = nil
      if not builtin[name] then G[name] = nil end
    end
  end
  for name, same in next, is_same do
    if same then rawset(root, name, rawget(earlier, name)) end
    local value = root[name]
    if builtin[name] then
      shadowed[name] = value == nil and null or value
    elseif not same and value ~= nil then
      G[name] = value
    end
  end
  shadowed.data, earlier, was_published = nil, root, is_same
  -- The global `setmetatable` also completes a list that is made on demand.
  G.data = is_list and root.data and G.setmetatable(root.data, { __index = root }) or root
end

bridge.null, bridge.builtin_names, bridge.shadowed = null, builtin, shadowed
