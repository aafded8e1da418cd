# A logger ends its export with a line of prose, with no empty row before it.
model:
  parameters: {u: 0}
  equations: {algae: 0.001*u*algae}
  initial: {algae: 1}
protocol:
  weather: {kind: series, target: u, file: closing-line.csv, time: date, column: level}
time: {end: 2, step: 1, unit: day}
figures: {}
#> near(data.forcing.sel(parameter="u"), [3, 4, 5], 0)
