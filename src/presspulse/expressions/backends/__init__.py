"""Ways to evaluate an expression.

`python` prints source, which runs on numpy's or math's functions, or records a `tape`, for ODEs with
`factoring`. A tape becomes `machine_code`, or is interpreted on `intervals` or on `wide` numbers. Those two import
numba, through `jit`.
"""
