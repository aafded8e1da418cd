# R's read.csv turns blanks in column names into dots, and write.csv keeps them. These are 3 species, not 6.
model:
  kind: community
  interactions: {file: respelled-columns.csv, rows: resources, attack: 0.1}
  growth: 0
  initial: 1
time: {end: 1, step: 1}
analyses:
  web: {kind: structure}
figures: {}
#> data.sizes["species"] == 3
