"""The one typeface of the console, the plots and the reports. It comes from a package, so it is the same anywhere."""

import base64
import io
from functools import cache
from pathlib import Path

import font_source_sans_pro

FAMILY = "Source Sans Pro"
_FOLDER = Path(font_source_sans_pro.font_directory)
FILES = {400: _FOLDER / "SourceSansPro-Regular.ttf", 700: _FOLDER / "SourceSansPro-Semibold.ttf"}
"""By weight. The semibold serves as the bold."""

_EMBEDDED = [*range(0x20, 0x17F), *range(0x391, 0x3CA), *map(ord, "–—‘’“”…−≤≥≈∞€")]
"""Latin, Greek and the usual signs. A viewer draws any other letter from its own fonts."""


@cache
def embedded_faces() -> str:
    """CSS that carries the typeface inside an SVG or HTML file."""
    return "".join(
        f'@font-face{{font-family:"{FAMILY}";font-weight:{weight};src:url(data:font/woff;base64,{_subset(path)})}}'
        for weight, path in FILES.items()
    )


def _subset(path: Path) -> str:
    from fontTools import subset
    from fontTools.ttLib import TTFont

    options = subset.Options(hinting=False, layout_features=[])
    # Reading the layout tables is most of the cost of a subset.
    options.drop_tables += ["GPOS", "GSUB", "GDEF", "BASE"]
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=_EMBEDDED)
    buffer = io.BytesIO()
    with TTFont(path, recalcTimestamp=False, recalcBBoxes=False) as font:
        subsetter.subset(font)
        font.flavor = "woff"
        font.save(buffer)
    return base64.b64encode(buffer.getvalue()).decode()
