local abs, exp, log, sqrt = math.abs, math.exp, math.log, math.sqrt

---@alias Option {spot: number, strike: number, rate: number, volatility: number, years: number, is_call: boolean}

---@return Option
local function read_option()
  local spot, strike, rate, volatility, years, kind = io.read("*n", "*n", "*n", "*n", "*n", "*n")
  return { spot = spot, strike = strike, rate = rate, volatility = volatility, years = years, is_call = kind == 1 }
end

---@param x number
---@return number
local function normal_below(x)
  local t, density = 1 / (1 + 0.2316419 * abs(x)), 0.3989422804014327 * exp(-0.5 * (x * x))
  local high = 1.781477937 + t * (-1.821255978 + t * 1.330274429)
  local tail = density * (t * (0.31938153 + t * (-0.356563782 + t * high)))
  return x < 0 and tail or 1 - tail
end

---@param option Option
---@param rise number
---@return number
local function price(option, rise)
  local spot, strike = option.spot + rise, option.strike
  local rate, volatility, years = option.rate, option.volatility, option.years
  local spread, drift = volatility * sqrt(years), (rate + 0.5 * (volatility * volatility)) * years
  local discounted = strike * exp(-(rate * years))
  local d1 = (log(spot / strike) + drift) / spread
  local call = spot * normal_below(d1) - discounted * normal_below(d1 - spread)
  return option.is_call and call or call - spot + discounted
end

local rounds, count = io.read("*n", "*n")
local options, sum = {}, 0.0
for i = 1, count do options[i] = read_option() end
for round = 0, rounds - 1 do
  local rise = 0.001 * round
  for i = 1, count do sum = sum + price(options[i], rise) end
end
io.write(string.format("%.6f", sum / (rounds * count)))
