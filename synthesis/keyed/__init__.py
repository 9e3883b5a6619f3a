"""The prover's circuit for one public key.

It imports `protocol`, `kernels` and `estimator`.
"""
