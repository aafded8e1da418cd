# Columns lined up with blanks, and no hare count on day 1. The 6 is a lynx count.
model:
  equations: {hare: 0.1*hare, lynx: -0.1*lynx}
  initial: {hare: 10, lynx: 5}
time: {end: 4}
analyses:
  counts:
    kind: fit
    data: {file: aligned-gap.txt, time: day, columns: [hare, lynx]}
figures: {}
#> near(counts.observation.sel(species="lynx"), [4, 6, 10, 35, 36], 0)
#> np.isnan(counts.observation.sel(species="hare")[1])
