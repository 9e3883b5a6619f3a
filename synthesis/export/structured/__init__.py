"""Structured QIR: a function for each distinct block, loops over its copies, and the key as constant data.

It imports the blocks' plans and templates, and the flat writer's spelling of QIR.
"""
