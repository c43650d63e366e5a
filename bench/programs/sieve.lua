---@alias Stream {[1]: integer, [2]: fun(): Stream}

---@param n integer
---@return Stream
local function from(n)
  return { n, function() return from(n + 1) end }
end

---@param factor integer
---@param numbers Stream
---@return Stream
local function without(factor, numbers)
  local first = numbers[1]
  if first % factor == 0 then return without(factor, numbers[2]()) end
  return { first, function() return without(factor, numbers[2]()) end }
end

local candidates = from(2)
for _ = 2, io.read("*n") do candidates = without(candidates[1], candidates[2]()) end
io.write(string.format("%d", candidates[1]))
