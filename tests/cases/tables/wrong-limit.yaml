# One run of 4.8 GB is past the limit of 4 GB a run, and far from that of 200 GB in all.
model:
  kind: community
  interactions: {generator: random, size: 1000, links: 1}
  growth: 0
  initial: 1
time: {end: 10, count: 600000}
figures: {}
#> refused("4 GB")
