# The conserved system of Uechi and Akutsu (arXiv:1209.1178) with their Table 2, for snowshoe hare and Canada lynx.
# c1 is the forcing: hares gain c1/634 a year.
family: conserved
species: [hare, lynx]
parameters: {a1: 1, a2: 635, a3: -0.35, a4: 700.5, a5: 300.5, a6: -0.35, a7: -0.0068, a8: -0.016, c1: 0, c2: 0}
# Inferred, not printed: of all multiples of 1000, this state follows the paper's lynx series best.
initial: {hare: 15000, lynx: 5000}
