---@alias Tree {[1]: integer, [2]: Tree|false, [3]: Tree|false}

---@param depth integer
---@return Tree
local function grow(depth)
  if depth == 0 then return { 0, false, false } end
  return { depth, grow(depth - 1), grow(depth - 1) }
end

---@param tree Tree
---@return integer
local function size(tree)
  if tree[1] == 0 then return 1 end
  return 1 + size(tree[2]) + size(tree[3])
end

local depth = io.read("*n")
local kept, nodes = grow(depth), 0
for i = 0, 199 do nodes = nodes + size(grow(depth - 2 - i % 6)) end
io.write(string.format("%d", nodes + size(kept)))
