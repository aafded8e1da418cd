# A record from 1967 to 1970 in order. %y alone would send 67 and 68 to the 2060s.
model:
  parameters: {u: 0}
  equations: {algae: 0.001*u*algae}
  initial: {algae: 1}
protocol:
  weather: {kind: series, target: u, file: century.csv, time: date, column: rain, date_format: "%d/%m/%y"}
time: {end: 1200, step: 400, unit: day}
figures: {}
#> near(data.forcing.sel(parameter="u"), [1, 2, 3, 4], 0)
