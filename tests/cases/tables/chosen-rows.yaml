# `where` picks the rows of a tidy table, for each series of a fit.
model:
  equations: {hare: 0.1*hare, lynx: -0.1*lynx}
  initial: {hare: 10, lynx: 5}
time: {end: 2}
analyses:
  counts:
    kind: fit
    data:
      file: long-table.csv
      time: day
      columns:
        hare: {column: count, where: {species: hare}}
        lynx: {column: count, where: {species: lynx}}
figures: {}
#> near(counts.observation.sel(species="hare").dropna("row"), [10, 11, 12], 0)
#> near(counts.observation.sel(species="lynx").dropna("row"), [5, 4.5, 4], 0)
