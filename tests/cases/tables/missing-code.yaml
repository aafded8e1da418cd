# -9999 is the missing-value code of many stations.
model:
  parameters: {u: 0}
  equations: {algae: 0.001*u*algae}
  initial: {algae: 1}
protocol:
  weather: {kind: series, target: u, file: missing-code.csv, time: day, column: temp}
time: {end: 3, step: 1}
figures: {}
#> refused("row 4", "missing: -9999")
