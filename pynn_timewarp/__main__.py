"""`python -m pynn_timewarp` is the command `pynn-timewarp`."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
