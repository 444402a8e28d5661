"""Angles that people write in words or in degrees, minutes and seconds."""

import re

import pandas as pd

_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_BEARINGS = {point: str(22.5 * index) for index, point in enumerate(_COMPASS.split())}

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([-−NSEW]?)\s*{_NUMBER}\s*(?:[°º ]\s*(?:{_NUMBER}\s*['′’ ]?\s*(?:{_NUMBER}\s*"
    r"(?:[\"″”]|'')?)?)?)?\s*([NSEW]?)"
)


def compass_points(cells: pd.Series) -> pd.Series:
    """NNE as 22.5, and 270° as 270."""
    if not cells.drop_duplicates()[:100].str.contains(r"^[NESWnesw]{1,3}$|°").any():
        return cells
    return cells.str.upper().map(_BEARINGS).fillna(cells.str.rstrip("° "))


def sexagesimal(cells: pd.Series) -> pd.Series:
    """51°37'12"N as 51.62. Plain numbers stay as they are written."""

    def in_degrees(cell: str) -> str:
        found = _SEXAGESIMAL.fullmatch(cell)
        if found is None or not re.search("[°ºNSEW]", cell):
            return cell
        parts = [float((part or "0").replace(",", ".")) for part in found.groups()[1:4]]
        sign = -1 if set(found[1] + found[5]) & set("-−SW") else 1
        return f"{sign * (parts[0] + parts[1] / 60 + parts[2] / 3600):.12f}"

    return cells.map(in_degrees)
