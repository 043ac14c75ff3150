local count = 0
for start = io.read("n"), 1, -1 do
  local n = start
  while n ~= 1 do
    if n % 2 == 0 then n = n // 2 else n = 3 * n + 1 end
    count = count + 1
  end
end

print(count)
