# Three consumers on two resources, balanced at x = (1, 1, 1) and v = (1, 0.8). The numbers are ours.
family: two_level
A: [[1, 0.5], [0.5, 1.5], [1, 1]]
B: [[1, 1, 0.5], [0.25, 1.5, 0.25]]
r: [1.4, 1.7, 1.8]
rbar: [2.5, 2]
initial: [1.5, 0.7, 1.2, 0.6, 1.1]
