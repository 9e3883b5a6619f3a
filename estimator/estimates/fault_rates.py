"""What a circuit asks of a device with no error correction. Only its two-qubit gates are taken to fail."""

from fractions import Fraction
from math import expm1, log


def error_needed(two_qubit_gates: int) -> float:
    """The error of each gate at which half of all shots are free of faults.

    >>> round(error_needed(1), 9), round(error_needed(693), 6), error_needed(0)
    (0.5, 0.001, 1.0)
    """
    return -expm1(-log(2) * Fraction(1, two_qubit_gates)) if two_qubit_gates else 1.0
