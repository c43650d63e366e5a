local sqrt, sin, cos = math.sqrt, math.sin, math.cos

---@alias Body {x: number, y: number, z: number, vx: number, vy: number, vz: number, mass: number}

---@param k number
---@return Body
local function body(k)
  return { x = k * cos(k), y = k * sin(k), z = k / 8, vx = -0.5 * sin(k), vy = 0.5 * cos(k), vz = 0.0, mass = 1 / k }
end

---@param a Body
---@param b Body
---@param dt number
local function attract(a, b, dt)
  local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
  local square = dx * dx + dy * dy + dz * dz + 0.01
  local scale = dt / (square * sqrt(square))
  local on_a, on_b = b.mass * scale, a.mass * scale
  a.vx, a.vy, a.vz = a.vx - dx * on_a, a.vy - dy * on_a, a.vz - dz * on_a
  b.vx, b.vy, b.vz = b.vx + dx * on_b, b.vy + dy * on_b, b.vz + dz * on_b
end

---@param bodies Body[]
---@param dt number
local function advance(bodies, dt)
  local count = #bodies
  for i = 1, count do
    local a = bodies[i]
    for j = i + 1, count do attract(a, bodies[j], dt) end
    a.x, a.y, a.z = a.x + dt * a.vx, a.y + dt * a.vy, a.z + dt * a.vz
  end
end

local bodies = {}
for i = 1, 8 do bodies[i] = body(i) end
for _ = 1, io.read("*n") do advance(bodies, 0.0001) end
io.write(string.format("%.6f", bodies[1].x))
