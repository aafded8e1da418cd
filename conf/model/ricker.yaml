# Ricker's map. The birth factor is exp(r), and the mean density is r/k whatever the dynamics.
kind: map
parameters: {r: 1.5, k: 1}
equations:
  x: x*exp(r - k*x)
initial: {x: 0.1}
