local sin, cos, abs, floor = math.sin, math.cos, math.abs, math.floor

---@param re number[]
---@param im number[]
---@param half integer
local function stage(re, im, half)
  local angle, size = -math.pi / half, #re
  for k = 0, half - 1 do
    local c, s = cos(angle * k), sin(angle * k)
    for i = k + 1, size, 2 * half do
      local j = i + half
      local dr, di = re[i] - re[j], im[i] - im[j]
      re[i], im[i] = re[i] + re[j], im[i] + im[j]
      re[j], im[j] = dr * c - di * s, dr * s + di * c
    end
  end
end

local re, im, sum = {}, {}, 0.0
for round = 0, io.read("*n") - 1 do
  for i = 1, 4096 do re[i], im[i] = (i - 1 + round) % 17 + 0.0, 0.0 end
  local half = 2048
  while half > 0 do
    stage(re, im, half)
    half = floor(half / 2)
  end
  sum = sum + abs(re[6])
end
io.write(string.format("%.3f", sum))
