"""pyNN.timewarp: a PyNN backend with exact spike times, on a Time Warp kernel."""

from .frontend import *  # noqa: F403
from .frontend import __all__ as __all__
