local sqrt, sin, cos, floor = math.sqrt, math.sin, math.cos, math.floor

---@alias Vector {[1]: number, [2]: number, [3]: number}
---@alias Sphere {centre: Vector, radius: number}

---@type fun(a: Vector, b: Vector): Vector
local function add(a, b) return { a[1] + b[1], a[2] + b[2], a[3] + b[3] } end

---@type fun(a: Vector, b: Vector): Vector
local function subtract(a, b) return { a[1] - b[1], a[2] - b[2], a[3] - b[3] } end

---@type fun(k: number, a: Vector): Vector
local function scale(k, a) return { k * a[1], k * a[2], k * a[3] } end

---@type fun(a: Vector, b: Vector): number
local function dot(a, b) return a[1] * b[1] + a[2] * b[2] + a[3] * b[3] end

---@type fun(a: Vector): Vector
local function normalise(a) return scale(1 / sqrt(dot(a, a)), a) end

local far, light = 1000000.0, normalise({ -1.0, 2.0, -2.0 })

---@type Sphere[]
local spheres = { { centre = { 0.0, -103.0, 6.0 }, radius = 100.0 } }
for k = 1, 6 do spheres[k + 1] = { centre = { 2 * cos(k), 2 * sin(k), 5 + k / 4 }, radius = 0.9 } end

---@param sphere Sphere
---@param origin Vector
---@param direction Vector
---@return number
local function distance(sphere, origin, direction)
  local offset, radius = subtract(sphere.centre, origin), sphere.radius
  local along = dot(offset, direction)
  local square = along * along - dot(offset, offset) + radius * radius
  if square < 0 then return far end
  local entry = along - sqrt(square)
  return entry > 0.0001 and entry or far
end

---@param origin Vector
---@param direction Vector
---@return number, integer
local function nearest(origin, direction)
  local least, index = far, 1
  for i = 1, #spheres do
    local length = distance(spheres[i], origin, direction)
    if length < least then least, index = length, i end
  end
  return least, index
end

---@param point Vector
---@param normal Vector
---@return number
local function lighting(point, normal)
  local facing = dot(normal, light)
  if facing > 0 and nearest(point, light) == far then return facing end
  return 0.0
end

---@param origin Vector
---@param direction Vector
---@param bounces integer
---@return number
local function trace(origin, direction, bounces)
  local length, index = nearest(origin, direction)
  if length == far then return 0.1 end
  local point = add(origin, scale(length, direction))
  local normal = normalise(subtract(point, spheres[index].centre))
  local direct = lighting(point, normal)
  if bounces == 0 then return direct end
  local mirrored = subtract(direction, scale(2 * dot(direction, normal), normal))
  return 0.7 * direct + 0.3 * trace(point, mirrored, bounces - 1)
end

---@param column integer
---@param row integer
---@param width integer
---@return integer
local function grey(column, row, width)
  return floor(255 * trace({ 0.0, 0.0, 0.0 }, normalise({ column / width - 0.5, 0.5 - row / width, 1.0 }), 1))
end

local width, sum = io.read("*n"), 0
for row = 0, width - 1 do
  for column = 0, width - 1 do sum = sum + grey(column, row, width) end
end
io.write(string.format("%d", sum))
