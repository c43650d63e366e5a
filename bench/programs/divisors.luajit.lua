-- LuaJIT has no integer division, so this twin divides exact multiples.

---@param a number
---@param b number
---@return number
local function gcd(a, b)
  while b ~= 0 do a, b = b, a % b end
  return a
end

---@param n number
---@return number
local function digit_sum(n)
  local sum = 0
  while n ~= 0 do
    local digit = n % 10
    sum = sum + digit
    n = (n - digit) / 10
  end
  return sum
end

local n = io.read("*n")
local sum = 0
for i = 1, n - 1 do
  for j = 1, n - 1 do sum = sum + digit_sum(i * j / gcd(i, j)) end
end
io.write(string.format("%d", sum))
