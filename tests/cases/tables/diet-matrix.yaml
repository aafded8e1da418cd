# The usual published food web: prey in rows, predators in columns. Plants have no column and the top predator no row.
model:
  kind: community
  interactions: {file: diet-matrix.csv, rows: resources, attack: 0.1}
  growth: 0
  initial: 1
time: {end: 1, step: 1}
analyses:
  web: {kind: structure}
figures: {}
#> data.sizes["species"] == 4
#> web.links == 3
