---@alias Stream {[1]: integer, [2]: fun(): Stream}

---@param n integer
---@return Stream
local function from(n)
  return { n, function() return from(n + 1) end }
end

---@param f fun(n: integer): integer
---@param numbers Stream
---@return Stream
local function map(f, numbers)
  return { f(numbers[1]), function() return map(f, numbers[2]()) end }
end

---@param keep fun(n: integer): boolean
---@param numbers Stream
---@return Stream
local function filter(keep, numbers)
  local first = numbers[1]
  if keep(first) then return { first, function() return filter(keep, numbers[2]()) end } end
  return filter(keep, numbers[2]())
end

---@param f fun(a: integer, b: integer): integer
---@param left Stream
---@param right Stream
---@return Stream
local function zip(f, left, right)
  return { f(left[1], right[1]), function() return zip(f, left[2](), right[2]()) end }
end

local residues = map(function(n) return n * 7 % 1000 end, from(1))
local non_multiples = filter(function(n) return n % 3 > 0 end, from(1))
local numbers, sum = zip(function(a, b) return a + b end, residues, non_multiples), 0
for _ = 1, io.read("*n") do numbers, sum = numbers[2](), sum + numbers[1] end
io.write(string.format("%d", sum))
