# R's write.table(x, sep = ","): quoted row numbers, and no cell for them in the header.
model:
  equations: {hare: 0.1*hare, lynx: -0.1*lynx}
  initial: {hare: 10, lynx: 5}
time: {end: 2}
analyses:
  counts:
    kind: fit
    data: {file: r-table.csv, time: day, columns: [hare]}
figures: {}
#> near(counts.observation.sel(species="hare"), [10, 11, 12], 0)
