local function adder(n) return function(x) return x + n end end
local function compose(f, g) return function(x) return g(f(x)) end end

local x = 0
for n = io.read("n"), 1, -1 do
  x = compose(adder(n), adder(1))(x) % 1000003
end

print(x)
