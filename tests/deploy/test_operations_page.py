"""The manual's tables of settings, limits and metrics say what the code does."""

import re
from pathlib import Path

from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.service.settings import Settings

PAGE = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()


def documented(prefix):
    """The second cell of each row whose first is such a name."""
    return {name.lower(): cell.strip(" `") for name, cell in re.findall(rf"^\| `{prefix}(\w+)` \|(.*?)\|", PAGE, re.M)}


def as_written(default):
    return ",".join(map(str, default)) if isinstance(default, tuple) else str(default or "")


def test_every_setting_is_there_with_its_default():
    defaults = {name: as_written(field.default) for name, field in Settings.model_fields.items() if name != "limits"}
    assert documented("LIFEBOUND_(?!MAX_)") == defaults


def test_every_limit_is_there_with_its_default():
    assert documented("LIFEBOUND_MAX_") == {name: f"{field.default:,}" for name, field in Limits.model_fields.items()}


def test_every_metric_is_there(api):
    served = re.findall(r"^# TYPE lifebound_(\w+)", api.get("/metrics").text, re.M)
    assert set(documented("lifebound_")) == set(served)
