defaults:
  - _paper
  - override /model: uechi-lynx
# The first nine windows of Table 3, in calendar years: the paper's t = 0 is 1821. The tenth opens in 1921.
protocol:
  window1: {kind: window, target: c1, set: -11e6, start: 1821, end: 1832}
  window2: {kind: window, target: c1, set: -4e6, start: 1841, end: 1851}
  window3: {kind: window, target: c1, set: -12e6, start: 1851, end: 1856}
  window4: {kind: window, target: c1, set: -8e6, start: 1856, end: 1862}
  window5: {kind: window, target: c1, set: 4.2e6, start: 1862, end: 1867}
  window6: {kind: window, target: c1, set: -9e6, start: 1871, end: 1881}
  window7: {kind: window, target: c1, set: 1.14e6, start: 1881, end: 1890}
  window8: {kind: window, target: c1, set: -11e6, start: 1891, end: 1901}
  window9: {kind: window, target: c1, set: -14.5e6, start: 1908, end: 1921}
time: {start: 1821, end: 1910, step: 0.125, unit: year}
control: false
