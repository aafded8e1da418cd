citation: >-
  Vladimir Kozlov, Sergey Vakulenko and Uno Wennergren (2016). Hamiltonian dynamics for complex food webs.
  Physical Review E 93, 032413. doi:10.1103/PhysRevE.93.032413
