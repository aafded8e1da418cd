# A Campbell logger's layout: station line, names, units, processing.
model:
  parameters: {u: 0}
  equations: {algae: 0.001*u*algae}
  initial: {algae: 1}
protocol:
  weather: {kind: series, target: u, file: units-row.dat, time: TIMESTAMP, column: AirT, header_row: 2}
time: {end: 2, step: 1, unit: day}
figures: {}
#> near(data.forcing.sel(parameter="u"), [4.5, 6.25, 5], 0)
