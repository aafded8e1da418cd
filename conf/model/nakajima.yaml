# Nakajima's outbreak and crash (Theorem 1). From y = 0 the solution is not unique: in sqrt coordinates
# the predators take off at once, and the prey can reach zero in finite time.
coordinates: sqrt
parameters: {a: 1, b: 1, c: 1, d: 2}
equations:
  x: a*x - b*sqrt(x*y)
  y: -c*y + d*sqrt(x*y)
initial: {x: 1, y: 0}
