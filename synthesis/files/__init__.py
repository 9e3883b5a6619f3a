"""Keys and responses as they are stored, in JSON and HDF5.

It imports `protocol` and the folders below it, and never Qualtran.
"""
