"""Fast arithmetic on arrays of words, randomness, and the workers that run them.

It imports `estimator.support`, and the netlists of `estimator.blocks`.
"""
