"""The circuits, as Qualtran bloqs. They are the only description that tables, formulas and exports use."""
