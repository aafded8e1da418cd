# Each of n species eats the one before it, and x2 dies into x1 with probability d.
family: cyclic
n: 3
size: 200
parameters: {d: 0}
rules:
  death: {change: x2 -> x1, probability: d}
