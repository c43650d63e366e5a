---@param v integer[]
---@param low integer
---@param high integer
---@return integer
local function partition(v, low, high)
  local pivot, split = v[high], low
  for i = low, high - 1 do
    if v[i] < pivot then
      v[i], v[split] = v[split], v[i]
      split = split + 1
    end
  end
  v[split], v[high] = v[high], v[split]
  return split
end

---@param v integer[]
---@param low integer
---@param high integer
local function sort(v, low, high)
  if low < high then
    local split = partition(v, low, high)
    sort(v, low, split - 1)
    return sort(v, split + 1, high)
  end
end

local n = io.read("*n")
local v, seed, hash = {}, 1, 0
for i = 1, n do
  v[i] = seed
  seed = seed * 48271 % 2147483647
end
sort(v, 1, n)
for i = 1, n do hash = (hash * 31 + v[i]) % 1000003 end
io.write(string.format("%d", hash))
