"""What more spikes cost, on the CUBA network and one thread (section 5.2)."""

from collections import defaultdict

import numpy as np
import pyNN.timewarp as sim
from cost import COST_LABEL, build_cuba, figures, measure
from nest_twin import simulators
from report import COLOURS, command_line, panels, print_table, save

BIASES = (-0.00999, -0.009, 0.0, 0.1, 0.4, 1.2)  # nA. The benchmark itself has none.


def main() -> None:
    parser = command_line(__file__, __doc__)
    parser.add_argument("--cells", type=int, default=4000)
    parser.add_argument("--duration", type=float, default=500.0, help="in ms")
    options = parser.parse_args()

    results, rows = defaultdict(list), []
    for bias in BIASES:
        for name, simulator in simulators(build_cuba(options.cells, bias=bias)):
            results[name].append(measure(simulator, options.duration))
        latest = [each[-1] for each in results.values()]
        rates = " / ".join(f"{each.rate:.1f}" for each in latest)
        rows.append((bias, *(figures(each.cost) for each in latest), rates))
    sim.end()

    print_table(("Bias (nA)", *results, "Their rates (Hz)"), rows)
    axes = panels(1)
    for name, measurements in results.items():
        costs, rates = np.transpose(measurements)
        axes.loglog(rates, costs, "o-", color=COLOURS[name], label=name)
    axes.set(xlabel="Mean rate (Hz)", ylabel=COST_LABEL)
    axes.set_title(f"CUBA network of {options.cells:,} cells, one thread", loc="left")
    save(axes, options.picture)


if __name__ == "__main__":
    main()
