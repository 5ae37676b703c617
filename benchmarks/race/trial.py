"""One network on one simulator, in this process. Prints a line of JSON.

python -m race.trial NETWORK SIMULATOR THREADS
"""

import json
import re
import resource
import sys
from pathlib import Path

from .networks import NETWORKS, Network, Outcome


def simulate(network: Network, simulator: str, threads: int) -> Outcome:
    """Each runner is imported alone, as the simulators need not share an interpreter."""
    if simulator == "timewarp":
        from . import on_timewarp

        return on_timewarp.run(network, threads)
    if simulator == "brian2":
        from . import on_brian2

        return on_brian2.run(network, threads)
    from . import on_nest

    return on_nest.run(network, threads, {"nest-grid": False, "nest-precise": True}[simulator])


def peak_bytes() -> int:
    """Of this process or a child. Its own `ru_maxrss` would start at its parent's peak."""
    own = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return max(int(own), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) * 1024


def measure(name: str, simulator: str, threads: int) -> dict:
    network = NETWORKS[name]
    outcome, seconds = simulate(network, simulator, threads), network.duration / 1000
    counts = zip(outcome.spikes, network.groups, strict=True)
    figures = {
        "network": name,
        "simulator": simulator,
        "threads": threads,
        "build_s": outcome.build_seconds,
        "pace": outcome.run_seconds / seconds,  # wall seconds per model second
        "peak_gb": peak_bytes() / 1e9,
        "rates_hz": [spikes / group.size / seconds for spikes, group in counts],
    }
    if outcome.synaptic_events:
        figures["ns_per_event"] = outcome.run_seconds / outcome.synaptic_events * 1e9
    return figures


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], sys.argv[2], int(sys.argv[3]))))
