"""Parameter sets and what follows from them alone: conditions, completeness, attacks.

It imports `support`, and never Qualtran.
"""
