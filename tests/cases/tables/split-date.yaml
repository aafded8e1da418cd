# A list of columns is a date in parts. A month without a day is its first day.
model:
  equations: {hare: 0.1*hare}
  initial: {hare: 10}
time: {end: 24, unit: month}
analyses:
  counts:
    kind: fit
    data: {file: year-month.csv, time: [year, month], columns: [hare]}
figures: {}
#> near(counts.observation_time.squeeze(), [0, 4, 8, 12, 16, 20], 1e-9)
