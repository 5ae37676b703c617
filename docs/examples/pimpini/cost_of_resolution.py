"""What a finer timestep costs, on the CUBA network and one thread (section 5.3.1)."""

from collections import defaultdict

import pyNN.timewarp as sim
from cost import COST_LABEL, build_cuba, figures, measure
from nest_twin import simulators
from report import COLOURS, command_line, panels, print_table, save

TIMESTEPS = (0.1, 0.01, 0.001, 0.0001)  # ms


def main() -> None:
    parser = command_line(__file__, __doc__)
    parser.add_argument("--cells", type=int, default=4000)
    parser.add_argument("--duration", type=float, default=1000.0, help="in ms")
    parser.add_argument("--steps", type=int, default=40_000, help="after which NEST is stopped")
    options = parser.parse_args()

    costs, rows = defaultdict(list), []
    for timestep in TIMESTEPS:
        for name, simulator in simulators(build_cuba(options.cells, timestep), timestep):
            duration = options.duration
            if name != "timewarp":
                duration = min(duration, options.steps * timestep)
            costs[name].append(measure(simulator, duration).cost)
            if name == "timewarp":
                spikes = sim.get_statistics()["spikes"]
        rows.append((timestep, *(figures(each[-1]) for each in costs.values()), spikes))
    sim.end()

    print_table(("Timestep (ms)", *costs, "Spikes on timewarp"), rows)
    axes = panels(1)
    for name, values in costs.items():
        axes.loglog(TIMESTEPS, values, "o-", color=COLOURS[name], label=name)
    axes.invert_xaxis()
    axes.set(xlabel="Timestep (ms)", ylabel=COST_LABEL)
    axes.set_title(f"CUBA network of {options.cells:,} cells, one thread", loc="left")
    save(axes, options.picture)


if __name__ == "__main__":
    main()
