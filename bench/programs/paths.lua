---@param across integer
---@param down integer
---@param k fun(count: integer): integer
---@return integer
local function paths(across, down, k)
  if across == 0 or down == 0 then return k(1) end
  return paths(across - 1, down, function(left)
    return paths(across, down - 1, function(above) return k(left + above) end)
  end)
end

local n = io.read("*n")
io.write(string.format("%d", paths(n, n - 1, function(count) return count end)))
