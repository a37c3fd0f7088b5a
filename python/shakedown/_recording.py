"""Reads a recording as NumPy arrays, a pandas table or an xarray dataset."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from shakedown._commands import PathLike, ShakedownError

if TYPE_CHECKING:
    import pandas
    import xarray

FORMAT_VERSION = 1


class Event(NamedTuple):
    """A change of state, a level step, a warning, a fault or a note."""

    time_s: float
    kind: str
    text: str


@dataclass(frozen=True)
class Channel:
    """One channel's samples, in the SI unit `unit`."""

    name: str
    unit: str
    sample_rate_hz: float
    start_s: float
    values: NDArray[np.float64]

    @property
    def times_s(self) -> NDArray[np.float64]:
        """The time of each sample."""
        return self.start_s + np.arange(len(self.values), dtype=np.float64) / self.sample_rate_hz


def decoded(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value.decode() if isinstance(value, bytes) else value


def contents(node: Any) -> Any:
    if isinstance(node, h5py.Group):
        return {name: contents(member) for name, member in node.items()}
    return decoded(node[()])


class Recording:
    """A recording. Its samples are read when they are asked for, and no file is left open.

    `attrs` has the file's attributes, such as `source` and `status`. `units` has the unit of each
    channel. `results` has numbers, texts and tables, and a table is a dictionary of columns.
    `result_units` has their units, with a column's under `TABLE/COLUMN`.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        try:
            file = h5py.File(self.path, "r")
        except OSError as cause:
            advice = "if it is another program's file, `shakedown import` makes a recording of it"
            if self.path.with_name(self.path.name + ".journal").exists():
                advice = "wait until its test has ended, or after a crash use `shakedown recover`"
            raise ShakedownError(f"cannot open {path} ({cause}): {advice}") from cause
        with file:
            self.attrs: dict[str, Any] = {key: decoded(value) for key, value in file.attrs.items()}
            if self.attrs.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
                raise ShakedownError(f"{path} has a newer format: update this package")
            channels, results = file.get("channels", {}), file.get("results")
            self.units = {
                name: str(decoded(c.attrs.get("unit", ""))) for name, c in channels.items()
            }
            self.events = [Event(*map(decoded, row)) for row in file.get("events", [])]
            self.setup: dict[str, str] = contents(file["setup"]) if "setup" in file else {}
            self.results: dict[str, Any] = {} if results is None else contents(results)
            self.result_units: dict[str, str] = {}
            if results is not None:
                results.visititems(self._note_unit)

    def _note_unit(self, name: str, node: Any) -> None:
        if "unit" in node.attrs:
            self.result_units[name] = decoded(node.attrs["unit"])

    def __repr__(self) -> str:
        source, count = self.attrs.get("source", "unknown source"), len(self.units)
        return f"<Recording {self.path}: {source}, {count} channels>"

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        """All the samples of a channel."""
        return self.channel(name).values

    def channel(self, name: str, *, at_level: bool = False) -> Channel:
        """One channel. With `at_level`, it has only the time at full level."""
        if name not in self.units:
            raise KeyError(f"{self.path} has no channel {name}. It has: {', '.join(self.units)}")
        with h5py.File(self.path, "r") as file:
            samples = file["channels"][name]
            rate_hz = float(samples.attrs.get("sample_rate_hz", math.nan))
            start_s, first, end = float(samples.attrs.get("start_s", 0.0)), 0, len(samples)
            if at_level:
                first, end = (max(round((t - start_s) * rate_hz), 0) for t in self._span_s())
                start_s += first / rate_hz
            values = np.asarray(samples[first:end], dtype=np.float64)
        return Channel(name, self.units[name], rate_hz, start_s, values)

    def _span_s(self) -> list[float]:
        span = [self.attrs.get(key, math.nan) for key in ("test_start_s", "test_end_s")]
        if any(map(math.isnan, span)):
            raise ShakedownError(f"{self.path} has no time at full level")
        return span

    def _channels(self, names: Iterable[str] | None, at_level: bool) -> list[Channel]:
        chosen = [names] if isinstance(names, str) else self.units if names is None else names
        return [self.channel(name, at_level=at_level) for name in chosen]

    def to_pandas(
        self, names: Iterable[str] | None = None, *, at_level: bool = False
    ) -> "pandas.DataFrame":
        """A table with a row for each time. A slower channel has NaN between its samples.

        Its `attrs` are the recording's, and `attrs["units"]` has the unit of each column.
        """
        import pandas

        channels = self._channels(names, at_level)
        # Equal times at different rates must fall on one row in spite of rounding.
        table = pandas.DataFrame(
            {it.name: pandas.Series(it.values, index=it.times_s.round(9)) for it in channels}
        )
        table.index.name = "time_s"
        table.attrs = self.attrs | {"units": {it.name: it.unit for it in channels}}
        return table

    def to_xarray(
        self, names: Iterable[str] | None = None, *, at_level: bool = False
    ) -> "xarray.Dataset":
        """A dataset in which each channel has its `units`.

        The fastest channels are along `time`, and others along a time such as `time_1000hz`.
        """
        import xarray

        channels = self._channels(names, at_level)
        dataset = xarray.Dataset(attrs=self.attrs)
        dimensions: dict[tuple[float, float, int], str] = {}
        for it in sorted(channels, key=lambda it: -it.sample_rate_hz):
            base = (it.sample_rate_hz, it.start_s, len(it.values))
            if base not in dimensions:
                name = f"time_{it.sample_rate_hz:g}hz" if dimensions else "time"
                dimensions[base] = f"time_{it.name}" if name in dimensions.values() else name
                dataset.coords[dimensions[base]] = (dimensions[base], it.times_s, {"units": "s"})
            dataset[it.name] = (dimensions[base], it.values, {"units": it.unit})
        return dataset


def open(path: PathLike) -> Recording:
    """Opens a recording."""
    return Recording(path)
