"""A population's latest recordings as plain arrays."""

import numpy as np


def record_everything(population, interval=None):
    population.record(list(population.celltype.recordable), sampling_interval=interval)


def recordings(population):
    """Spike times in ms and samples, by (variable, index of the cell)."""
    segment = population.get_data().segments[-1]
    arrays = {
        ("spikes", int(train.annotations["source_index"])): np.array(train)
        for train in segment.spiketrains
    }
    for signal in segment.analogsignals:
        for column, cell in zip(np.array(signal).T, signal.annotations["channel_ids"], strict=True):
            arrays[signal.name, int(cell) - int(population.first_id)] = column
    return arrays
