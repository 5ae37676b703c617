"""Projections: the synapses from one group of cells to another."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pyNN import common, errors
from pyNN.space import Space

from ..model import network
from ..model.arrays import Floats
from ..model.wiring import Listed
from . import projection_edits, projection_output, synapse_values
from .connecting import run_connector
from .connections import ADDRESS, Connection, Connections
from .draft import Draft, joined
from .groups import Group
from .lazy import flattened, native_distribution
from .refusals import InvalidSynapseError, blaming, require_known
from .rng import drawn, stream
from .session import current
from .standard import SynapseType
from .synapse_checks import checked_delays
from .synapses import StaticSynapse

Gather = bool | Literal["all"]


class Projection(common.Projection):
    """Synapses of one type, onto one receptor. A creation or change that fails changes nothing."""

    _static_synapse_class = StaticSynapse

    def __init__(
        self,
        presynaptic_neurons: Any,
        postsynaptic_neurons: Any,
        connector: Any,
        synapse_type: Any = None,
        source: Any = None,
        receptor_type: str | None = None,
        space: Space | None = None,
        label: str | None = None,
    ) -> None:
        self._simulator = current()
        self._draft: Draft | None = None
        ends = presynaptic_neurons, postsynaptic_neurons
        _check_ends(*ends)
        self.label = f"{ends[0].label}→{ends[1].label}" if label is None else label
        if not isinstance(synapse_type, SynapseType | None):
            raise errors.InvalidModelError(
                f"{self._title}: {synapse_type!r} is not a synapse type of pyNN.timewarp"
            )
        with blaming(self._title, InvalidSynapseError):
            super().__init__(
                *ends, connector, synapse_type, source, receptor_type, space or Space(), self.label
            )
            with self._simulator.failing_together():
                draft = self._draft = Draft(self, self._blank_record())
                run_connector(connector, draft)
                self._draft = None
            with self._simulator.failing_together():
                record = self._with_followers(draft.finish())
        self._check(record, signs=getattr(connector, "safe", True) and not draft.from_list)
        self._simulator.simulation.add_projection(record)
        self._record = record
        self.connections = Connections(self)

    @property
    def _title(self) -> str:
        return f"Projection {self.label!r}"

    def _blank_record(self) -> network.Projection:
        model = self.synapse_type.synapse_model
        defaults = self.synapse_type.default_initial_values
        return network.Projection(
            index=len(self._simulator.simulation.network.projections),
            label=str(self.label),
            pre=self.pre._ids,
            post=self.post._ids,
            receptor=self.receptor_type,
            wiring=joined([]),
            values={parameter.name: 1.0 for parameter in model.parameters},
            synapse=model,
            initial={name: float(defaults[name]) for name in model.variables if name in defaults},
        )

    @property
    def _followers(self) -> dict[str, str]:
        """The variables that start at a parameter's value, since nobody has initialised them."""
        pairs = self.synapse_type.initially_equal.items()
        return {variable: name for variable, name in pairs if variable not in self.initial_values}

    def _with_followers(
        self, record: network.Projection, but: Collection[str] = ()
    ) -> network.Projection:
        starts = {v: record.values[name] for v, name in self._followers.items() if v not in but}
        return replace(record, initial=record.initial | starts)

    def _guess_receptor_type(self) -> None:
        """The second receptor for negative weights, else the first. No generator is advanced."""
        weights = synapse_values.matrix(self, "weight", self.synapse_type.given_values()["weight"])
        if distribution := native_distribution(weights):
            sample: Any = drawn(stream(distribution.name, distribution.parameters, 0), 1)
        elif isinstance(weights.base_value, np.ndarray):
            sample = weights.evaluate()
        else:
            last = (np.array([size - 1], np.uint32) for size in self.shape)
            sample = synapse_values.for_listed("weight", weights, Listed(*last))
        receptors = self.post.receptor_types[:2]
        self.receptor_type = receptors[-1 if np.any(sample < 0) else 0]

    def _open_draft(self) -> Draft:
        if self._draft is None:
            raise errors.ConnectionError(f"{self._title} is complete: it takes no more synapses")
        return self._draft

    def _convergent_connect(
        self,
        presynaptic_indices: Any,
        postsynaptic_index: Any,
        location_selector: None = None,
        **values: Any,
    ) -> None:
        """PyNN's hook for connectors. Its CSAConnector passes cells in place of indices."""
        if isinstance(postsynaptic_index, common.IDMixin):
            postsynaptic_index = self.post.id_to_index(postsynaptic_index)
        if isinstance(next(iter(presynaptic_indices), None), common.IDMixin):
            presynaptic_indices = self.pre.id_to_index(presynaptic_indices)
        draft = self._open_draft()
        require_known(values, draft.names, self._title)
        draft.add_column(presynaptic_indices, postsynaptic_index, values)

    def _check(self, record: network.Projection, *, signs: bool = False) -> None:
        session = self._simulator
        with blaming(self._title, InvalidSynapseError), session.failing_together():
            delays = checked_delays(self, record, signs)
        lows, highs = zip(*session.gather(delays), strict=True)
        session.warn_of_delays(self._title, min(lows), max(highs))
        if session.num_processes > 1:
            session.shared_delay_ranges[record.index] = min(lows), max(highs)

    def __len__(self) -> int:
        """The number of synapses onto this process's cells."""
        return self._simulator.simulation.synapse_count(self._record)

    def size(self, gather: bool = True) -> int:
        """The number of synapses on all ranks, or without `gather` on this one."""
        return sum(self._simulator.gather(len(self), "all" if gather else False))

    def __getitem__(self, index: Any) -> Any:
        return self.connections[index]

    def __iter__(self) -> Iterator[Connection]:
        return iter(self.connections)

    def set(self, **attributes: Any) -> None:
        """Set parameters of the synapses.

        A value may be a number, a random distribution, a function of distance, a pre x post
        array, or a list by source and then target: one entry per synapse, or per joined pair.
        """
        attributes = flattened(attributes)
        require_known(attributes, self._record.values, self._title)
        self._edit(attributes)

    def initialize(self, **initial_values: Any) -> None:
        """Set state variables of the synapses, both now and for every reset()."""
        variables = self._record.synapse.variables
        require_known(initial_values, variables, f"the state of {self._title}")
        self._edit(initial_values)
        self.initial_values.update(initial_values)

    def _edit(self, given: Mapping[str, Any]) -> None:
        self._simulator.require_open(self._title)
        self._simulator.settle()
        with blaming(self._title, InvalidSynapseError), self._simulator.failing_together():
            edited = self._with_followers(projection_edits.edited(self, given), given)
        self._check(edited)
        self._become(edited, given.keys())

    def _take_edits(self, values: Mapping[str, Floats]) -> None:
        """Take valid values, one for each local synapse, in the simulation's order."""
        listed = projection_edits.as_listed(self)
        edited = replace(listed, values={**listed.values, **values})
        self._become(self._with_followers(edited), values.keys())

    def _become(self, edited: network.Projection, names: Collection[str]) -> None:
        record = self._record
        record.wiring, record.values, record.initial = edited.wiring, edited.values, edited.initial
        self._simulator.simulation.projection_changed(record, names)

    @property
    def _attribute_names(self) -> list[str]:
        return list(dict.fromkeys([*self._record.values, *self._record.synapse.variables]))

    def _synapses(
        self, names: Iterable[str], gather: Gather = False
    ) -> tuple[Listed, dict[str, Floats]]:
        names = [name for name in names if name not in ADDRESS]
        require_known(names, self._attribute_names, self._title)
        self._simulator.settle()
        local = self._simulator.simulation.synapses(self._record, names)
        shares = self._simulator.gather(local, gather)
        if len(shares) == 1:
            return local
        values = {name: np.concatenate([share[name] for _, share in shares]) for name in names}
        return joined(pairs for pairs, _ in shares), values

    def get(
        self,
        attribute_names: str | Iterable[str],
        format: str,
        gather: Gather = True,
        with_address: bool = True,
        multiple_synapses: str = "sum",
    ) -> Any:
        """Present values, as a "list" by source and then target, or as a pre x post "array"."""
        single = isinstance(attribute_names, str)
        names = [attribute_names] if isinstance(attribute_names, str) else list(attribute_names)
        if _is_array_format(format):
            matrices = self._matrices(names, gather, multiple_synapses)
            return matrices[0] if single else matrices
        columns = [column.tolist() for column in self._columns(names, gather, with_address)]
        return columns[0] if single and not with_address else list(zip(*columns, strict=True))

    def save(
        self,
        attribute_names: str | Iterable[str],
        file: Any,
        format: str = "list",
        gather: Gather = True,
        with_address: bool = True,
    ) -> None:
        """Write values, or "all" parameters, to a file. FromFileConnector reads a list back.

        Arrays follow one another, with 0 where there is no synapse. Without `gather`, each of
        several ranks adds its number to the file's name.
        """
        if isinstance(attribute_names, str):
            everything = attribute_names in ("all", "connections")
            attribute_names = self._record.values if everything else [attribute_names]
        names = list(attribute_names)
        if _is_array_format(format):
            rows, with_address = np.nan_to_num(np.vstack(self._matrices(names, gather))), False
        else:
            rows = np.column_stack(self._columns(names, gather, with_address))
        session = self._simulator
        apart = not gather and session.num_processes > 1
        if apart or session.mpi_rank == 0:
            suffix = f".{session.mpi_rank}" if apart else ""
            projection_output.save(file, suffix, rows, names, with_address)

    def _columns(self, names: list[str], gather: Gather, with_address: bool) -> list[Any]:
        wanted = [*ADDRESS, *names] if with_address else names
        return projection_output.columns(*self._synapses(names, gather), wanted)

    def _matrices(self, names: list[str], gather: Gather, combine: str = "sum") -> list[Floats]:
        if combine not in projection_output.WAYS_TO_COMBINE:
            ways = ", ".join(projection_output.WAYS_TO_COMBINE)
            raise ValueError(f"multiple_synapses must be one of {ways}, not {combine!r}")
        pairs, values = self._synapses(names, gather)
        return [projection_output.matrix(pairs, values[n], self.shape, combine) for n in names]


def _is_array_format(name: str) -> bool:
    if name not in ("list", "array"):
        raise ValueError(f"format must be 'list' or 'array', not {name!r}")
    return name == "array"


def _check_ends(pre: Any, post: Any) -> None:
    for cells in (pre, post):
        if not isinstance(cells, Group) or not cells._parts:
            raise errors.ConnectionError(
                f"A Projection joins populations, views or assemblies with cells, not {cells!r}"
            )
        cells._simulator.require_open(cells._title)
    if not post.receptor_types:
        raise errors.ConnectionError(f"{post._title} has no receptor for synapses to reach")
