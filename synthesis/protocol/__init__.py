"""The classical side of the protocol: keys, the encoding, the verifier and their files.

`reference` is the paper in plain Python integers. The other modules compute the same things on blocks
of rows, with each word held as machine limbs. Nothing here imports Qualtran.
"""
