"""Checkpoints. docs/checkpoints.md gives the format."""
