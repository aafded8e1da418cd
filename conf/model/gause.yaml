# The Gause (Rosenzweig-MacArthur) model: logistic prey x, and a predator y whose intake saturates.
# With these values the predator invades at K = 0.5, and cycles start at K = 2.
parameters: {r: 1, K: 3, a: 2, b: 0.5, m: 0.6, delta: 0.4}
define:
  intake: a*x/(1 + a*b*x)
equations:
  x: r*x*(1 - x/K) - y*intake
  y: (m*intake - delta)*y
initial: {x: 1, y: 0.5}
