# R's write.csv(A, row.names = FALSE) or readr: a square matrix whose names are in the header only.
model:
  kind: community
  interactions: {file: no-row-names.csv, transpose: false}
  growth: 0
  initial: 1
time: {end: 1, step: 1}
analyses:
  web: {kind: structure}
figures: {}
#> list(data.species.values) == ["grass", "hare"]
