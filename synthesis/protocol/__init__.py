"""The paper's definitions and nothing else: trapdoor, keys, encoding, admissibility and verifier.

It imports `kernels`, and from `estimator` only `parameters` and `support`.
"""
