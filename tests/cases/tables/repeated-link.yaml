# A link list with one row for each source that reports the link. Without a column of values, a repeat says nothing new.
model:
  kind: community
  interactions: {file: repeated-link.csv, attack: 0.1}
  growth: 0
  initial: 1
time: {end: 1, step: 1}
analyses:
  web: {kind: structure}
figures: {}
#> web.links == 2
