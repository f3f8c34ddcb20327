"""Which employers are school districts, from the column `kind` of the list of districts."""

import re

from smel_core.config.extracts import DistrictKinds
from smel_core.extracts.columns.hints import toml_text
from smel_core.extracts.parsing.expressions import matches_any
from smel_core.extracts.problems import Problem

from .connection import Warehouse

# Other bodies are tried first, since many have "district" in their name. The digits are NCES's agency types.
_OTHER = re.compile(
    r"^[3-9]\b|^others?$|\bother (?:\w+ )?(?:agenc|bod)|\bno[nt] (?:a )?(?:school )?district|charter|office"
    r"|regional (?!school|high|district)|co ?op|career|vocation|technical|special|service|intermediate"
    r"|cent(?:re|er)|consorti|collaborat|joint agree|supervisory|state|federal|correction|juvenile|prison"
    r"|universit|college|\blab|private|non ?public|alternative|virtual"
    r"|\b(?:boces|cesa|esa|esc|esd|resa|roe|cte|ctc)\b"
)
_NOT_ITS_KIND = re.compile(r"(?:that is )?(?:not )?(?:a )?component of (?:a )?supervisory union")
_DISTRICT = re.compile(
    r"^[12]\b|district|division|\b(?:unit|unified|elementary|secondary|high|regular|traditional|public|local|city"
    r"|county|consolidated|independent|common|k ?\d+|[a-z]{0,3}sd|lea)\b"
)


def is_district(kind: str, stated: DistrictKinds) -> bool | None:
    """None if the words say neither."""
    for name, patterns in stated:
        if patterns and matches_any(kind, patterns):
            return name == "district"
    words = _NOT_ITS_KIND.sub("", re.sub(r"[\W_]+", " ", kind).strip().lower())
    return False if _OTHER.search(words) else bool(_DISTRICT.search(words)) or None


def define(copy: Warehouse, stated: DistrictKinds) -> list[Problem]:
    """Lists in the table `other_kinds` those that are no district. One not understood is a district."""
    kinds = copy.column("SELECT DISTINCT kind FROM districts_in_view WHERE kind IS NOT NULL ORDER BY 1")
    found = {kind: is_district(kind, stated) for kind in kinds}
    others = [kind for kind in kinds if found[kind] is False]
    copy.execute(
        "CREATE OR REPLACE TEMP TABLE other_kinds AS SELECT unnest($kinds::VARCHAR[]) AS kind", kinds=others
    )
    if not (unknown := [kind for kind in kinds if found[kind] is None]):
        return []
    message = (
        "In inbox/districts, smel cannot tell whether these values of kind are school districts, and counts "
        f"them as such: {', '.join(map(toml_text, unknown[:8]))}{' and more' * (len(unknown) > 8)}. "
        f"List each in smel.toml, under [districts.kinds], as district or other:  "
        f"other = [{toml_text(unknown[0])}]"
    )
    return [Problem("warning", "kind_unknown", message)]
