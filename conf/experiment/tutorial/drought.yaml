title: A drought hits the grass
model:
  parameters: {K: 10, attack: 0.3, death: 0.4}
  equations:
    grass: grass*(1 - grass/K) - attack*grass*hare
    hare: (0.5*attack*grass - death)*hare
  initial: {grass: 3, hare: 2.5}
protocol:
  drought: {kind: window, target: K, set: 2, start: 20, duration: 15}
  cull: {kind: pulse, target: hare, multiply: 0.3, at: 70}
time: {end: 110, step: 0.25, unit: month}
analyses:
  effect: {kind: response}
figures:
  series: {kind: timeseries}
