"""Estimators beside one another on the same records, as the studies store them."""

from typing import Any

from ..simulation import intervals
from ..simulation.panel import Panel, summarise

COMPARED = ("response_error", "pole_error")


def against(panel: Panel, *baselines: str) -> dict[str, dict[str, Any]]:
    """Each estimator's summary, with the paired `ratios` of its errors to each baseline's."""
    found = summarise(panel.results)
    for name, table in panel.results.items():
        found[name]["ratios"] = {
            other: {
                key: intervals.paired_ratio(table[key], panel.results[other][key])
                for key in COMPARED
            }
            for other in baselines
        }
    return found
