---@param n integer
---@param entry fun(i: integer, j: integer): integer
---@return integer[][]
local function matrix(n, entry)
  local rows = {}
  for i = 1, n do
    local row = {}
    for j = 1, n do row[j] = entry(i, j) end
    rows[i] = row
  end
  return rows
end

---@param a integer[][]
---@param b integer[][]
---@param n integer
---@return integer[][]
local function product(a, b, n)
  return matrix(n, function(i, j)
    local row, sum = a[i], 0
    for k = 1, n do sum = sum + row[k] * b[k][j] end
    return sum
  end)
end

local n = io.read("*n")
local a = matrix(n, function(i, j) return (i + j - 2) % 7 end)
local b = matrix(n, function(i, j) return (i - 1) * (j - 1) % 5 end)
local c, trace = product(a, b, n), 0
for i = 1, n do trace = trace + c[i][i] end
io.write(string.format("%d", trace))
