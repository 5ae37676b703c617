"""How far spike times drift when one steadily firing cell drives another (section 5.3)."""

import numpy as np
import pyNN.timewarp as sim
from circuit import CELL, DRIVE, Circuit
from ground_truth import ground_truth
from nest_twin import simulators
from report import COLOURS, command_line, panels, print_table, save

TIMESTEPS = {0.1: "-", 0.001: "--"}  # ms, each with its style of line


def build(timestep: float) -> Circuit:
    sim.setup(timestep=timestep)
    driven = sim.Population(1, sim.IF_curr_exp(**CELL, i_offset=DRIVE))
    follower = sim.Population(1, sim.IF_curr_exp(**CELL))
    synapse = sim.StaticSynapse(weight=5.0, delay=1.5)
    projection = sim.Projection(driven, follower, sim.OneToOneConnector(), synapse)
    return Circuit([driven, follower], [projection])


def main() -> None:
    parser = command_line(__file__, __doc__)
    parser.add_argument("--duration", type=float, default=1000.0, help="in ms")
    options = parser.parse_args()

    _, truth = ground_truth(build(0.1), options.duration)
    rows = [("ground truth", "", truth.size, "")]
    axes = panels(1)
    for timestep, style in TIMESTEPS.items():
        for name, simulator in simulators(build(timestep), timestep):
            simulator.run(options.duration)
            _, train = simulator.trains()
            shared = min(train.size, truth.size)
            errors = np.abs(train[:shared] - truth[:shared])
            rows.append((name, timestep, train.size, f"{errors.max():.3g}"))
            so_far = np.maximum.accumulate(errors)
            label = f"{name}, {timestep} ms"
            axes.semilogy(truth[:shared], so_far, style, color=COLOURS[name], label=label)
    sim.end()

    print_table(("Simulator", "Timestep (ms)", "Spikes", "Largest error (ms)"), rows)
    axes.set(xlabel="Time (ms)", ylabel="Largest error so far (ms)")
    axes.set_title("Spike times of the second cell", loc="left")
    save(axes, options.picture, columns=2)


if __name__ == "__main__":
    main()
