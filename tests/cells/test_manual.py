"""The snippets of docs/models.md run, and their assertions hold."""

import re
import runpy
from pathlib import Path


def test_the_snippets(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "models.md").read_text()
    snippets = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(snippets) == 2
    for snippet in snippets:
        (tmp_path / "snippet.py").write_text(snippet)
        runpy.run_path(tmp_path / "snippet.py")
