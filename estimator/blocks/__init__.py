"""What circuits are written in: blocks, wires and netlists, with their lowering and their costs.

It imports `support`.
"""
