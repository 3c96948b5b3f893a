import runpy
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "warehouse_examples" / "propensity" / "compare.py"


def test_boosting_removes_the_most_bias_and_has_the_largest_design_effect():
    found = runpy.run_path(str(EXAMPLE))["compare"](2)
    by_bias = sorted(found, key=lambda name: abs(found[name][0]))
    assert (by_bias[0], by_bias[-1]) == ("boosting", "no adjustment")
    assert max(found, key=lambda name: found[name][3]) == "boosting"
