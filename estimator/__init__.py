"""What the prover's circuit is, and what it costs. Knows no key."""

import lazy_loader

__all__ = [
    "Assessment",
    "Design",
    "Parameters",
    "Resources",
    "ShallowqError",
    "assess",
    "block_bloq",
    "parameters_for_security",
    "prover_bloq",
    "resources",
]

# Names load on first use, from where __init__.pyi says: Qualtran and Numba take seconds to import.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
