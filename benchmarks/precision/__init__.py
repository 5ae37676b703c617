"""Time against the error of spike times, for work_precision.py."""
