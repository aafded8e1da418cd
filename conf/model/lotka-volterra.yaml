# Lotka and Volterra's prey x and predator y. A pesticide kills prey at the rate p and predators at the rate q.
parameters: {r: 1, a: 0.5, m: 0.4, delta: 0.6, p: 0, q: 0}
define:
  x_star: (delta + q)/(m*a)
  y_star: (r - p)/a
equations:
  x: (r - p)*x - a*x*y
  y: m*a*x*y - (delta + q)*y
initial: {x: 5, y: 2}
observe:
  V: m*a*(x - x_star - x_star*log(x/x_star)) + a*(y - y_star - y_star*log(y/y_star))
