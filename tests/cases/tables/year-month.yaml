# Monthly counts with year and month apart. With the year alone they all fall on 1 January, and the run must say so.
model:
  equations: {hare: 0.1*hare, lynx: -0.1*lynx}
  initial: {hare: 10, lynx: 5}
time: {start: 2020, end: 2022, unit: year}
analyses:
  counts:
    kind: fit
    data: {file: year-month.csv, time: year, columns: [hare]}
figures: {}
#> "time: [year, month]" in counts.attrs["warnings"]
