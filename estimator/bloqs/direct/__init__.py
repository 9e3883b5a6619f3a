"""The `direct` model: y = A x + b u + η with no encoding, which is the baseline for the paper's prover.

It imports what its parent does, the parent's modules and `log_depth`.
"""
