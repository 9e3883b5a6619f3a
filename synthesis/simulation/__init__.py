"""Simulated provers: the circuit gate by gate, and the encoding word by word.

It imports `export` and the folders below it.
"""
