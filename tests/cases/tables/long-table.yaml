# Tidy counts of two species, all fitted as hares. The run must say so.
model:
  equations: {hare: 0.1*hare, lynx: -0.1*lynx}
  initial: {hare: 10, lynx: 5}
time: {end: 2}
analyses:
  counts:
    kind: fit
    data: {file: long-table.csv, time: day, columns: {hare: count}}
figures: {}
#> "species" in counts.attrs["warnings"] and "where" in counts.attrs["warnings"]
