"""The assets of a history, and what the register and the log's own columns say of each."""

from dataclasses import dataclass

import numpy as np

from lifebound.histories.events import NONE, Fate, Floats, Integers, absent
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.tables.accounting import Account
from lifebound_jobs.tables.cells import Labels, counted, listed, quoted
from lifebound_jobs.tables.records import Records


@dataclass(frozen=True)
class Assets:
    """Assets are numbered from 0, in the order of their names."""

    names: list[str]
    of_log: Integers
    of_register: Integers
    log: Records
    register: Records | None

    def fact(self, role: str) -> Floats:
        """Each asset's installation date, retirement date or duty; NaN if none is given. The register prevails."""
        facts = np.full(len(self.names), np.nan)
        for records, asset in ((self.log, self.of_log), (self.register, self.of_register)):
            if records and role in records.numbers:
                values = records.numbers[role]
                given = ~np.isnan(values)
                facts[asset[given]] = values[given]
                message = (
                    f"Another row gives this asset a different {role} value, and an asset has only one. "
                    f"To disregard the column, set columns.{role} to null (--column {role}=)."
                )
                records.refuse_where(given & (facts[asset] != values), "conflicting_rows", message, role)
        return facts

    def register_account(self) -> list[Account]:
        if not self.register:
            return []
        _, first, codes = np.unique(self.of_register, return_index=True, return_inverse=True)
        repeated = first[codes] != np.arange(len(codes))
        fate = np.where(repeated, Fate.REPEATED_ASSET, Fate.USED)
        return [Account(self.register, fate, np.where(repeated, first[codes], NONE))]


def find_assets(log: Records, register: Records | None, warnings: list[Advice]) -> Assets:
    tables = [log, register] if register else [log]
    labels = Labels.joined([records.labels["asset"] for records in tables]).unified()[0]
    if all("site" in records.labels for records in tables):
        labels = _by_site(labels, Labels.joined([records.labels["site"] for records in tables]).unified()[0], warnings)
    labels = labels.compact()
    asset = labels.codes.astype(np.int64) - 1
    assets = Assets(list(labels.names[1:]), asset[: len(log)], asset[len(log) :], log, register)
    _warn_of_lost_zeros(assets.names, warnings)
    if register and len(strangers := absent(len(assets.names), assets.of_register)):
        names = listed([assets.names[code] for code in strangers.tolist()], 3)
        message = f"The register lacks {counted(len(strangers), 'asset')} of the log: {names}."
        warnings.append(Advice(code="assets_not_in_register", message=message))
    if len(silent := absent(len(assets.names), assets.of_log)):
        names = listed([assets.names[code] for code in silent.tolist()], 3)
        message = (
            f"The log has no row for {counted(len(silent), 'asset')} of the register ({names}): taken as never failed."
        )
        warnings.append(Advice(code="assets_without_events", message=message))
    return assets


def _by_site(asset: Labels, site: Labels, warnings: list[Advice]) -> Labels:
    """Maximo numbers assets within a site, so one number at two sites is two assets."""
    pairs, codes = np.unique(asset.codes.astype(np.int64) * len(site.names) + site.codes, return_inverse=True)
    assets, sites = np.divmod(pairs, len(site.names))
    shared = np.bincount(assets[sites > 0], minlength=len(asset.names)) > 1
    if not shared.any():
        return asset
    message = (
        f"Some asset names, such as {quoted(asset.names[int(shared.argmax())])}, occur at several sites, and count as "
        "one asset a site. If assets move between sites, set data.columns.site to null (--column site=)."
    )
    warnings.append(Advice(code="assets_split_by_site", message=message))
    names = [
        f"{site.names[place]}/{asset.names[code]}" if shared[code] else asset.names[code]
        for code, place in zip(assets.tolist(), sites.tolist(), strict=True)
    ]
    return Labels.of(names, codes)


def _warn_of_lost_zeros(names: list[str], warnings: list[Advice]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        digits = name.removesuffix(".0")
        if digits.isdigit() and (twin := seen.setdefault(digits.lstrip("0"), name)) != name:
            message = (
                f"{quoted(twin)} and {quoted(name)} count as two assets. If a program took the names for numbers, "
                "make them one with data.values.asset (--value asset:OLD=NEW)."
            )
            warnings.append(Advice(code="similar_assets", message=message))
            return
