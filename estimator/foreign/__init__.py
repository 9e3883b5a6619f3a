"""Other people's Qualtran bloqs: their gates, their costs, and how far those can be trusted.

It is built on our own blocks, netlists and costs. Only the checks import it.
"""
