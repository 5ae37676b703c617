"""compare() on spike trains that are written out, so that every figure has a closed form."""

import itertools
import json
import math
import statistics

import neo
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread

import pynn_timewarp as sim
from pynn_timewarp.comparison import compare


def block(*segments, label="cells", start=0.0, stop=100.0, units="ms", first=0):
    """Each segment is a list of cells, and each cell a list of times."""
    result = neo.Block(name=label)
    for trains in segments:
        result.segments.append(neo.Segment())
        for index, times in enumerate(trains, start=first):
            train = neo.SpikeTrain(times, stop, units, t_start=start, source_index=index)
            result.segments[-1].spiketrains.append(train)
    return result


def second(ours, theirs, **options):
    return compare({"a": ours, "b": theirs}, **options).populations["cells"]["b"]


def test_rates_cvs_and_their_distances():
    # Intervals of 10 and 30 have a mean of 20 and a deviation of 10. One interval has no CV.
    ours = block([[10, 20, 50], [10, 20, 30, 40], [5, 6], []])
    theirs = block([[10, 20, 30], [1, 2, 3, 4, 5], [], [7]])
    a, b = compare({"a": ours, "b": theirs}).populations["cells"].values()
    assert (a.rate, a.cv) == pytest.approx((22.5, 0.25))
    assert (a.rate_distance, a.cv_distance, a.first_divergence) == (None, None, None)
    # The sorted rates are 0, 20, 30, 40 and 0, 10, 30, 50.
    assert (b.rate, b.cv, b.rate_distance, b.cv_distance) == pytest.approx((22.5, 0, 5, 0.25))


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        ([[10, 20], [30]], [[10, 20.5], [29]], (0, 20, 0)),
        ([[10, 20], [30]], [[10, 20], [29]], (0, 29, 1)),  # the earlier of the pair
        ([[10, 20], []], [[10], []], (0, 20, 0)),  # missing
        ([[10], []], [[10], [40]], (0, 40, 1)),  # extra
        ([[0.7, 30.3]], [[0.8, 30.4]], None),  # one step apart, however that rounds
        ([[10, 99.95]], [[10]], None),  # its partner may lie beyond the end
        ([[]], [[]], None),
    ],
)
def test_the_first_divergence(ours, theirs, expected):
    assert second(block(ours), block(theirs)).first_divergence == expected


def test_a_drift_is_not_hidden_by_a_nearer_spike():
    counts = np.arange(1, 9)
    measures = second(block([10.0 * counts]), block([12.0 * counts]), tolerance=5)
    assert measures.first_divergence == (0, 30, 0)
    assert measures.largest_error == 16


TRAIN = st.lists(st.integers(0, 300), max_size=6, unique=True).map(lambda t: np.sort(t) / 4)


@given(st.lists(st.tuples(TRAIN, TRAIN), min_size=1, max_size=5), st.sampled_from([0, 1, 20]))
def test_against_loops_over_the_cells(cells, tolerance):
    ours, theirs = zip(*cells, strict=True)
    measures = second(block(ours), block(theirs), tolerance=tolerance)
    diverging = [
        (0, min(pair), cell)
        for cell, trains in enumerate(cells)
        for pair in itertools.zip_longest(*trains, fillvalue=math.inf)
        if abs(pair[0] - pair[1]) > tolerance
    ]
    assert measures.first_divergence == min(diverging, default=None)
    counts = [sorted(map(len, trains)) for trains in (ours, theirs)]
    assert measures.rate == pytest.approx(10 * statistics.mean(counts[1]))
    assert measures.rate_distance == pytest.approx(10 * np.abs(np.subtract(*counts)).mean())
    intervals = [np.diff(train) for train in theirs if len(train) > 2]
    cvs = [statistics.pstdev(own) / statistics.mean(own) for own in intervals]
    assert measures.cv == (pytest.approx(statistics.mean(cvs)) if cvs else None)


def test_no_interval_spans_a_reset():
    comparison = compare({"a": block([[10, 20]], [[50, 80]]), "b": block([[10, 20]], [[50, 81]])})
    ours = comparison.populations["cells"]["a"]
    assert (ours.rate, ours.cv) == pytest.approx((20, 0.5))
    assert "80.000 in segment 1" in str(comparison)


def test_other_units_and_a_recording_in_pieces():
    pieces = [block([[30]], start=25), block([[10, 20]], stop=25)]
    measures = second(block([[0.01, 0.02, 0.03]], stop=0.1, units="s"), pieces, tolerance=1e-9)
    assert (measures.rate, measures.rate_distance, measures.cv) == pytest.approx((30, 0, 0))
    assert measures.first_divergence is None


def test_only_cells_and_times_that_both_recorded_are_paired():
    ours = block([[1], [10, 70]])
    comparison = compare({"a": ours, "b": block([[10], [2]], first=1, stop=50)})
    assert "never (1 shared)" in str(comparison)
    assert "no shared cell" in str(compare({"a": ours, "b": block([[1]], first=2)}))


def test_other_labels_are_paired_only_if_the_sizes_agree():
    ours = block([[1], [2]])
    assert second(ours, block([[1], [3]], label="other")).first_divergence == (0, 2, 1)
    apart = compare({"a": ours, "b": block([[1]], label="other")}).populations
    assert {name: list(own) for name, own in apart.items()} == {"cells": ["a"], "other": ["b"]}


def test_the_blocks_of_an_assembly_whose_labels_repeat():
    def recorded(late):
        sim.setup(threads=1)
        parts = [sim.Population(2, sim.SpikeSourceArray(), label="in") for _ in range(2)]
        parts[0].set(spike_times=[5.0])
        parts[1].set(spike_times=[[10.0, 20.0], [10.0, 20.0 + late]])
        both = parts[0] + parts[1][1:]
        both.record("spikes")
        sim.run(50)
        return both.get_data()

    populations = compare({"a": recorded(0), "b": recorded(1)}).populations
    found = {name: (own["b"].rate, own["b"].first_divergence) for name, own in populations.items()}
    assert found == {"in": (20, None), "in #2": (40, (0, 20, 1))}


@pytest.mark.parametrize(
    ("blocks", "tolerance", "error", "message"),
    [
        ([block([[1]])], 0.1, TypeError, "takes a dict"),
        ({}, 0.1, ValueError, "at least one"),
        ({"a": "spikes.pkl"}, 0.1, TypeError, "Neo blocks for 'a', not str"),
        ({"a": block([])}, 0.1, ValueError, "no spike trains for 'a'"),
        ({"a": [block([[1]]), block([[1]])]}, 0.1, ValueError, "given twice"),
        ({"a": block([[1]])}, -1, ValueError, "tolerance"),
        ({"a": block([[1]])}, math.nan, ValueError, "tolerance"),
    ],
)
def test_bad_input(blocks, tolerance, error, message):
    with pytest.raises(error, match=message):
        compare(blocks, tolerance=tolerance)


def test_the_files(tmp_path):
    label = "$\\no_formula$\n細胞"
    for name in ("rates-2.png", "rates-2024.png"):  # a page of an earlier comparison; the user's
        (tmp_path / name).touch()
    blocks = {"a": block([[10, 20, 30], []], label=label), "b": block([[10, 20, 50], [60]])}
    paths = compare(blocks).save(tmp_path)
    names = ["comparison.json", "rasters.png", "rates.png", "timing.png"]
    assert [path.name for path in paths] == names
    assert {path.name for path in tmp_path.iterdir()} == {*names, "rates-2024.png"}
    assert json.loads(paths[0].read_text())["populations"][label]["b"] == {
        "cells": 2,
        "spikes": 4,
        "rate_hz": 20,
        "isi_cv": 0.5,
        "rate_distance_hz": 5,
        "isi_cv_distance": 0.5,
        "shared_cells": 2,
        "largest_error_ms": 20,
        "first_divergence": {"segment": 0, "time_ms": 30, "cell": 0},
    }
    for path in paths[1:]:
        red, _, blue, _ = imread(path).T
        assert (red - blue).max() > 0.5, f"{path.name} lacks the second backend's vermilion"
