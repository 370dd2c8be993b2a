-- Catching errors. What is caught speaks of the document's lines, and a limit is not caught.
local host, lua = ...
local xpcall, explain, rethrow_fatal = lua.xpcall, host.explain, host.rethrow_fatal
local part = {}

local function checked(succeeded, ...)
  if not succeeded then rethrow_fatal((...)) end
  return succeeded, ...
end

function part.pcall(f, ...)
  return checked(xpcall(f, explain, ...))
end

function part.xpcall(f, handler, ...)
  if lua.type(handler) ~= "function" then return xpcall(f, handler) end
  -- A time limit raises its error where no hook can run, so a handler must not see it.
  return checked(xpcall(f, function(problem)
    problem = explain(problem)
    if host.is_fatal() then return problem end
    return handler(problem)
  end, ...))
end

local function explained(succeeded, ...)
  if succeeded then return true, ... end
  return checked(false, explain((...)))
end

function part.resume(...) return explained(lua.resume(...)) end
function part.close(...) return explained(lua.close(...)) end

return part
