citation: Kozlov, Vakulenko and Wennergren, Hamiltonian dynamics for complex food webs, Phys. Rev. E 93, 032413 (2016)
