"""Our own ODE solver: explicit Runge-Kutta and Rosenbrock methods, on SIMD lanes.

`loop`, `methods` and `stops` write the solver's machine code, which is the same for all models and is kept on disk.
`model` gives it one model's rates, `elimination` the plan of that model's sparse LU, and `memory` says where all lies.
"""
