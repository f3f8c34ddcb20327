"""The rows that smel.toml says to leave out."""

from difflib import get_close_matches

from smel_core.errors import InputError

from ..columns.headers import places
from ..columns.hints import toml_text
from ..columns.mapping import is_safe_to_quote
from ..parsing import cells
from ..parsing.expressions import is_among
from ..sheet import Header, Sheet


def is_unwanted(sheet: Sheet, header: Header) -> str:
    """SQL over the sheet's text columns."""
    rules, settings = [], sheet.reading.settings
    for key, table in (("leave_out", settings.leave_out), ("keep_only", settings.keep_only)):
        for name, values in table.items():
            found = places(header, name)
            if len(found) == 1:
                is_listed = is_among(cells.narrow(cells.tidy(f"c{found[0]}")), values)
                rules.append(is_listed if key == "leave_out" else f"NOT {is_listed}")
                continue
            fault = f"{sheet.place}: {key} in smel.toml names the column {toml_text(name)}, and"
            if found:
                raise InputError(f"{fault} {len(found)} are called that.\nRename all but one.")
            if any(places(header, other) and table[other] == values for other in table):
                continue  # the header has changed between years, and both are listed
            quotable = header.cells if is_safe_to_quote(header, sheet.reading.known_headers) else ()
            close = get_close_matches(name, quotable, n=1, cutoff=0.7)
            cure = (
                f"If it is {toml_text(close[0])} here, list that as well." if close else "Check its header."
            )
            message = f"{fault} it has none, so no row was left out by it. {cure}"
            sheet.reading.report("serious", "column_missing", message)
    return " OR ".join(rules) or "false"
