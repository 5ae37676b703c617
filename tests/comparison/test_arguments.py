"""Whether a script is handed the simulator's name."""

import pytest

from pynn_timewarp.comparison.arguments import with_placeholder


@pytest.mark.parametrize(
    ("source", "takes_it"),
    [
        ("sim, options = get_simulator()", True),
        ("sim, options = pyNN.utility.get_simulator()", True),
        ('exec("from pyNN.%s import *" % get_script_args(1)[0])', True),
        ('sim = import_module("pyNN." + sys.argv[1])', True),
        ('sim = import_module(f"pyNN.{parser.parse_args().name}")', True),
        ("from parts.choice import sim", True),
        ("import pyNN.nest as sim; size = int(sys.argv[1])", False),
        ("import pyNN.nest as sim  # not get_simulator()", False),
        ('sim = import_module("pyNN." + SETTINGS.name)', False),
        ("import script", False),
        ("print 'not Python'", False),
    ],
)
def test_the_source_decides(write, source, takes_it):
    write("parts/choice.py", "sim, options = get_simulator()")
    words = with_placeholder(write("script.py", source), ["7"], by_name=False)
    assert words == ["{simulator}"] * takes_it + ["7"]


def test_the_user_overrules_the_source(write):
    script = write("script.py", "get_simulator()")
    assert with_placeholder(script, ["7"], by_name=True) == ["7"]
    assert with_placeholder(script, ["--on={simulator}"], by_name=False) == ["--on={simulator}"]
