"""The curves of a varying rate, and the assets' rates."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from lifebound.rates.survival import Law, VaryingRate
from lifebound_jobs.kinds.failure_rate.result import RateRecord
from lifebound_jobs.presentation.formats import heading
from lifebound_jobs.presentation.style import BLUE, GREEN, INK, MUTED, ORANGE, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ASSETS = 25
LONGEST_LABEL = 28
LAW_NAMES: dict[Law, str] = {
    "constant": "Constant rate",
    "normal": "Normal",
    "truncated_normal": "Normal cut at zero",
    "gamma": "Gamma",
}
_LINES: dict[Law, dict[str, Any]] = {
    "constant": {"color": MUTED, "linestyle": ":"},
    "normal": {"color": ORANGE, "linestyle": "--"},
    "truncated_normal": {"color": GREEN, "linestyle": "-."},
    "gamma": {"color": BLUE, "linewidth": 2.2},
}


def per(unit: str | None) -> str | None:
    return unit and f"per {unit.removesuffix('s') if len(unit) > 3 else unit}"


def tick(value: float, position: float) -> str:
    """In one style along an axis, however small the rates."""
    return f"{value:,.12f}".rstrip("0").rstrip(".") if 1e-7 < abs(value) < 1e9 else f"{value:.3g}"


def short(label: str) -> str:
    return label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"


def draw_survival(axes: "Axes", law: VaryingRate, unit: str | None) -> None:
    _draw_laws(axes, law, law.survival, unit)
    axes.set(ylabel="Share still working", ylim=(0, 1.02))


def draw_hazard(axes: "Axes", law: VaryingRate, unit: str | None) -> None:
    _draw_laws(axes, law, law.hazard, unit)
    axes.set(ylabel=heading("Failure rate of the survivors", per(unit)), ylim=(0, None))
    axes.yaxis.set_major_formatter(tick)


def _draw_laws(axes: "Axes", law: VaryingRate, curve: Callable[..., Any], unit: str | None) -> None:
    end, valid_until = 5 / law.mean, law.normal_valid_until
    times = np.linspace(0, end, 400)
    for name, label in LAW_NAMES.items():
        axes.plot(times, curve(times, law=name), label=label, **_LINES[name])
    if valid_until is not None and valid_until < end:
        last = curve([valid_until], law="normal")
        axes.plot([valid_until], last, "X", color=ORANGE, markersize=8, clip_on=False, label="Normal law ends")
    axes.set(xlabel=heading("Time", unit), xlim=(0, end))
    axes.xaxis.set_major_formatter(tick)
    axes.legend()


def draw_assets(axes: "Axes", record: RateRecord, unit: str | None) -> None:
    """The bad actors and the highest other rates, the worst on top."""
    assets = sorted(record.assets, key=lambda asset: (asset.bad_actor, asset.rate.estimate, asset.own_rate.estimate))
    assets = assets[-MOST_ASSETS:]
    for bad, marker, colour, label in ((False, "o", BLUE, "Estimate and bounds"), (True, "D", RED, "Bad actor")):
        rows = [(row, asset.rate) for row, asset in enumerate(assets) if asset.bad_actor == bad]
        for row, rate in rows:
            axes.plot([rate.lower or 0, rate.upper or rate.estimate or 0], [row, row], color=colour)
        if rows:
            axes.plot(
                [rate.estimate or 0 for _, rate in rows], [row for row, _ in rows], marker, color=colour, label=label
            )
    own = [asset.own_rate.estimate or 0 for asset in assets]
    axes.plot(own, range(len(assets)), "|", color=INK, markersize=9, label="Own rate")
    if record.pooled_rate and record.pooled_rate.estimate:
        axes.axvline(record.pooled_rate.estimate, color=MUTED, linestyle="--", linewidth=1, label="Pooled rate")
    axes.set_yticks(range(len(assets)), [short(asset.asset) for asset in assets])
    shown = f"Asset ({len(assets)} of {len(record.assets):,})" if len(assets) < len(record.assets) else "Asset"
    axes.set(xlabel=heading("Failure rate", per(unit)), ylabel=shown, xlim=(0, None), ylim=(-0.7, len(assets) - 0.3))
    axes.xaxis.set_major_formatter(tick)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="y", visible=False)
    axes.legend(loc="upper center", bbox_to_anchor=(0.45, -0.15), ncols=4, frameon=False, columnspacing=1)
