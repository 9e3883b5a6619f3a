"""The prover on the fewest qubits, for words of up to 5 bits: each symbol is made in Z_q's Fourier basis.

It imports `blocks`, and from the folder above the prover's `Instance` and `reuse`.
"""
