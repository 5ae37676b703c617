"""What runs beside the script, in the backend's process.

That interpreter need not have pynn_timewarp, so this package is loaded from its path under a name
of its own. It may import only itself, the standard library, NumPy and PyNN, and it imports the last
two late, so that their absence is reported like that of a backend.
"""
