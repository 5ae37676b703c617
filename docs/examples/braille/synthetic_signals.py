"""Synthetic readings: a grid of pressure sensors that slides over the dots of a letter."""

import numpy as np
from braille_files import LETTERS, SENSORS, Readings

# The raised dots of A to Z. Dots 1 to 3 go down the left column, and 4 to 6 down the right.
DOTS = (
    *(1, 12, 14, 145, 15, 124, 1245, 125, 24, 245, 13, 123, 134),
    *(1345, 135, 1234, 12345, 1235, 234, 2345, 136, 1236, 2456, 1346, 13456, 1356),
)
PITCH = 2.5  # mm between dots, and between sensors
SPREAD = 0.7  # mm: the deviation of a dot's Gaussian imprint
PRESSURE = 30.0  # right above a dot
NOISE = 0.5
SAMPLES, INTERVAL = 40, 25.0  # ms
TRAVEL = 10.0  # mm


def synthetic_readings(repeats: int, seed: int) -> Readings:
    """Every letter `repeats` times, each with its own offset, speed, pressure and noise."""
    rng = np.random.default_rng(seed)
    labels = np.tile(np.arange(len(LETTERS)), repeats)
    signals = rng.normal(0.0, NOISE, (labels.size, SAMPLES, SENSORS))
    columns, rows = np.divmod(np.arange(SENSORS), 3)
    for signal, label in zip(signals, labels, strict=True):
        slide = np.linspace(0.0, TRAVEL * rng.uniform(0.9, 1.1), SAMPLES)[:, None]
        x = slide - PITCH * (columns + 1) + rng.normal(0.0, 0.8)
        y = PITCH * rows + rng.normal(0.0, 0.4)
        pressure = PRESSURE * rng.uniform(0.8, 1.2)
        for dot in str(DOTS[label]) if label < len(DOTS) else "":
            column, row = divmod(int(dot) - 1, 3)
            squared_distance = (x - PITCH * column) ** 2 + (y - PITCH * row) ** 2
            signal += pressure * np.exp(-squared_distance / (2 * SPREAD**2))
    # Noise about zero would keep crossing a multiple of every threshold.
    return Readings(np.maximum(signals, 0.0), labels, INTERVAL)
