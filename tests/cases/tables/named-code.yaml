# `missing` names a code, so that row is skipped.
model:
  parameters: {u: 0}
  equations: {algae: 0.001*u*algae}
  initial: {algae: 1}
protocol:
  weather: {kind: series, target: u, file: missing-code.csv, time: day, column: temp, missing: -9999}
time: {end: 3, step: 1}
figures: {}
#> near(data.forcing.sel(parameter="u"), [11.5, 12.5, 12.5, 13.5], 0)
