# The conserved prey-predator system of Uechi and Akutsu (arXiv:1209.1178), with their Condition 1.
# c1 and c2 are the forcing: prey gain c1/d and predators lose c2/d a unit of time, with d = a2 - a1.
family: conserved
species: [prey, predator]
parameters: {a1: 1, a2: 401, a3: -0.35, a4: 1.5, a5: 10.5, a6: -0.01, a7: -0.006, a8: -0.011, c1: 0, c2: 0}
# Inferred, not printed: this state gives the paper's critical strength to a relative 4e-8.
initial: {prey: 500, predator: 200}
