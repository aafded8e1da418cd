# 11 to 14 March, day first, opened in a month-first spreadsheet: two cells became dates in November and December,
# and two stayed text.
model:
  parameters: {u: 0}
  equations: {algae: 0.001*u*algae}
  initial: {algae: 1}
protocol:
  weather: {kind: series, target: u, file: half-converted-dates.xlsx, time: date, column: temp}
time: {end: 3, step: 1, unit: day}
figures: {}
#> near(data.forcing.sel(parameter="u"), [1, 2, 3, 4], 0)
