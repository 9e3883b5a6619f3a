"""The circuits, as Qualtran bloqs: the only description that tables, formulas and exports use.

It imports `blocks`, `parameters` and `support`.
"""
