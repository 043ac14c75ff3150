# The twin of `orders.lcon`. jq cannot tell 2.0 from 2, so an integer is a number without a fraction.

def is_integer: type == "number" and . == floor;
def is_natural: is_integer and . >= 0;

def is_line:
  type == "object"
  and (.sku | type == "string")
  and (.qty | is_integer and . > 0)
  and (.price | is_natural);

def is_order:
  type == "object"
  and (.id | is_natural)
  and (.customer | type == "string" and . != "")
  and (.status | . == "open" or . == "paid" or . == "cancelled")
  and (.lines | type == "array" and all(.[]; is_line));

def revenue:
  if is_order | not then error("bad order")
  elif .status == "paid" then reduce .lines[] as $line (0; . + $line.qty * $line.price)
  else 0
  end;
