"""Which rank and thread owns each cell."""

from __future__ import annotations

from .network import Population


def share(cells: range, part: int, parts: int, turn: int) -> range:
    """The contiguous piece of `cells` that falls to `part`.

    `turn` rotates the pieces, so that many tiny populations do not all land on one part.
    """
    piece = (part - turn) % parts
    start, stop = (-(-len(cells) * edge // parts) for edge in (piece, piece + 1))
    return cells[start:stop]


def local_cells(size: int, population_index: int, rank: int, ranks: int) -> range:
    """The indices, within a population, of the cells that `rank` simulates."""
    turn = population_index if size < ranks else 0
    return share(range(size), rank, ranks, turn)


def local_ids(population: Population, rank: int, ranks: int) -> range:
    cells = local_cells(population.size, population.index, rank, ranks)
    return range(population.first_id + cells.start, population.first_id + cells.stop)
