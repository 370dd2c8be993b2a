-- Catching errors. What is caught speaks of the document's lines, and a limit is not caught.
local rust = ...
local explain, is_fatal, rethrow_fatal = rust.explain, rust.is_fatal, rust.rethrow_fatal
local type, lua_xpcall, resume, close = type, xpcall, coroutine.resume, coroutine.close

local function checked(succeeded, ...)
  if not succeeded then rethrow_fatal((...)) end
  return succeeded, ...
end

function pcall(f, ...)
  return checked(lua_xpcall(f, explain, ...))
end

function xpcall(f, handler, ...)
  if type(handler) ~= "function" then return lua_xpcall(f, handler) end
  -- A time limit raises its error where no hook can run, so a handler must not see it.
  return checked(lua_xpcall(f, function(problem)
    problem = explain(problem)
    if is_fatal() then return problem end
    return handler(problem)
  end, ...))
end

local function explained(succeeded, ...)
  if succeeded then return true, ... end
  return checked(false, explain((...)))
end

function coroutine.resume(...) return explained(resume(...)) end
function coroutine.close(...) return explained(close(...)) end
