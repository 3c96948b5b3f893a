import re
from pathlib import Path

from wfsql import limits


def test_the_page_states_every_limit():
    page = (Path(__file__).parents[1] / "docs" / "limits.md").read_text()
    stated = [int(figure.replace(",", "")) for figure in re.findall(r"\| ([\d,]+) \|", page)]
    assert sorted(stated) == sorted(value for name, value in vars(limits).items() if name.isupper())
