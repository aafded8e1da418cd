# Hare and hare in one link list are one species, or the chain is cut.
model:
  kind: community
  interactions: {file: near-names.csv, attack: 0.1}
  growth: 0
  initial: 1
time: {end: 1, step: 1}
analyses:
  web: {kind: structure}
figures: {}
#> data.sizes["species"] == 3
