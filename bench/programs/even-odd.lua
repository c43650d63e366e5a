---@type fun(n: integer): boolean
local odd

---@param n integer
---@return boolean
local function even(n)
  if n == 0 then return true end
  return odd(n - 1)
end

function odd(n)
  if n == 0 then return false end
  return even(n - 1)
end

print(even(io.read("*n")) and "True" or "False")
