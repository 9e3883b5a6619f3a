"""Errors, reading and writing files, compiling kernels, polynomials, and notebook display.

It imports no other folder.
"""
