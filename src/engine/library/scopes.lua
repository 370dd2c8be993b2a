-- Where names are looked up: the variables of one include, data, and macros in arguments.
local host, lua = ...
local G, next, setmetatable = lua.G, lua.next, lua.setmetatable
local part = {}

local over_globals = { __index = G, __newindex = G }

function part.new_scope(variables)
  local scope = {}
  for name, value in next, variables do scope[name] = value end
  return setmetatable(scope, over_globals)
end

-- Data may take any other name. A test holds this list against the globals.
for name in lua.string.gmatch([[
  _ _G _VERSION alias assert capture collectgarbage coroutine data debug define dofile error escape
  getmetatable glob include include_filehandle include_string indent io ipairs iperl join load load_data
  loadfile macro math next null os package pairs pcall pod pom print printf raw rawequal rawget rawlen
  rawset read_file regex require select set_style setmetatable split spvm string table to_json tonumber
  tostring trim type undefine utf8 warn xpcall
]], "%S+") do
  host.builtin[name] = true
end

local earlier

function part.publish(data, is_same)
  for name, value in next, data do
    if is_same[name] then
      data[name] = earlier[name]
    elseif not host.builtin[name] then
      G[name] = value
    end
  end
  G.data, earlier = data, data
end

local callers, is_macro, call_macro = {}, host.is_macro, host.call_macro

function part.__index(_, name)
  local value = host.scope[name]
  if value ~= nil or not is_macro(name) then return value end
  callers[name] = callers[name] or function(...) return call_macro(name, ...) end
  return callers[name]
end

return part
