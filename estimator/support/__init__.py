"""Errors, reading and writing files, compiling kernels, and notebook display.

It imports no other folder.
"""
