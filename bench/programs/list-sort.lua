---@alias Node {key: integer, next: Node|false}

---@param tail {next: Node|false}
---@param a Node|false
---@param b Node|false
local function merge(tail, a, b)
  while a and b do
    if a.key <= b.key then
      tail.next = a
      tail, a = a, a.next
    else
      tail.next = b
      tail, b = b, b.next
    end
  end
  tail.next = a or b
end

---@param node Node
---@param count integer
---@return Node
local function sort(node, count)
  if count == 1 then
    node.next = false
    return node
  end
  local half, middle, head = math.floor(count / 2), node, { next = false }
  for _ = 1, half do middle = middle.next end
  merge(head, sort(node, half), sort(middle, count - half))
  return head.next
end

local n = io.read("*n")
local node, seed, hash = false, 1, 0
for _ = 1, n do
  node = { key = seed, next = node }
  seed = seed * 48271 % 2147483647
end
node = sort(node, n)
while node do node, hash = node.next, (hash * 31 + node.key) % 1000003 end
io.write(string.format("%d", hash))
