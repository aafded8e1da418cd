# A Total column beside a table of visits is no pollinator.
model:
  kind: community
  interactions: {file: margin.csv, rows: resources, relation: mutualistic, attack: 0.01}
  growth: 0
  initial: 1
time: {end: 1, step: 1}
analyses:
  web: {kind: structure}
figures: {}
#> refused("Total")
