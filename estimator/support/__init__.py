"""Errors, arguments, reading and writing files, compiling kernels, a little algebra, and notebook display.

It imports no other folder.
"""
