"""Reads a campaign's summary, and spreads its simulations over an executor."""

import json
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shakedown._commands import PathLike, ShakedownError, simulate
from shakedown._recording import Recording
from shakedown._session import whole_path

if TYPE_CHECKING:
    import pandas


class Campaign:
    """The folder of a campaign that has been begun. `units` has the unit of each result."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        try:
            summary = json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))
        except (OSError, ValueError) as cause:
            raise ShakedownError(f"{folder} holds no campaign's summary ({cause})") from cause
        self.name: str = summary["name"]
        self.settings: list[str] = summary["settings"]
        self.units: dict[str, str] = {it["name"]: it["unit"] for it in summary["results"]}
        self._ends = {n: case["end"] for n, case in enumerate(summary["cases"], 1) if case["end"]}

    def recording(self, case: int) -> Recording:
        """The recording of a case, which is counted from 1."""
        if case not in self._ends:
            raise KeyError(f"case {case} has no recording")
        return Recording(self.folder / self._ends[case]["recording"])

    def to_pandas(self) -> "pandas.DataFrame":
        """`summary.csv` as a table, with a row for each case and `attrs["units"]`."""
        import pandas

        table = pandas.read_csv(self.folder / "summary.csv", index_col="case")
        table.attrs = {"units": self.units}
        return table


def simulate_part(campaign: str, options: dict[str, Any], part: str) -> None:
    simulate(campaign, part=part, **options)


def simulate_campaign(
    campaign: PathLike,
    out: PathLike,
    executor: Executor | None = None,
    *,
    parts: int = 16,
    **options: Any,
) -> Campaign:
    """Simulates the cases that the folder `out` does not hold yet.

    With an executor, such as `client.get_executor()` of Dask, the cases are dealt out in `parts`
    tasks. Every worker needs the program and this package, and must see the same files and folder.
    """
    if parts < 1:
        raise ValueError("a campaign has one part or more")
    campaign = whole_path(campaign)
    options = options | {"out": str(Path(out).absolute())}
    options |= {
        key: whole_path(options[key]) for key in ("specimen", "controller") if key in options
    }
    if executor is not None:
        shares = [f"{number}/{parts}" for number in range(1, parts + 1)]
        list(executor.map(partial(simulate_part, campaign, options), shares))
    # After the parts, this only writes the summary of them all.
    simulate(campaign, **options)
    return Campaign(out)
