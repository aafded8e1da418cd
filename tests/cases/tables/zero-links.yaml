# A 0/1 matrix melted to a list. Rows with value 0 are no links: there are 2, and grass eats nothing.
model:
  kind: community
  interactions: {file: zero-links.csv, attack: 0.1}
  growth: 0
  initial: 1
time: {end: 1, step: 1}
analyses:
  web: {kind: structure}
figures: {}
#> web.links == 2
