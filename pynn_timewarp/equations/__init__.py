"""Cells that are declared by their equations, or by handlers in C.

Only `derivation` and what it imports need SymPy, and they load only when the cache misses.
"""
