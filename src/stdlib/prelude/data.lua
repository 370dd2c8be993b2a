-- Data as globals. This file runs last, when all that is built in has its name.
local _, bridge = ...
local G, next = _G, next

null, data = setmetatable({}, { __name = "null", __tostring = function() return "" end }), {}

-- `debug` is missing in safe mode.
local builtin = { _ = true, debug = true }
for name in next, G do builtin[name] = true end

local earlier

function bridge.publish(data, is_same)
  for name, value in next, data do
    if is_same[name] then
      data[name] = earlier[name]
    elseif not builtin[name] then
      G[name] = value
    end
  end
  G.data, earlier = data, data
end

bridge.null, bridge.builtin_names = null, builtin
