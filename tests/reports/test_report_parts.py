import csv
import os
import re
import signal
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import openpyxl
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from pydantic import ValidationError

from smel_core.config.reports import AgencySettings
from smel_core.errors import InputError, SmelError
from smel_core.reports import formats
from smel_core.reports.branding import contrast, load_brand
from smel_core.reports.charts import axis, bulk, project, well_observed
from smel_core.reports.filenames import district_filenames
from smel_core.reports.pages import Templates
from smel_core.reports.pdf import load_weasyprint
from smel_core.reports.spreadsheets import write_csv, write_xlsx
from smel_core.workspace import Workspace

AWKWARD_IDS = [
    "../../x",
    "/etc/passwd",
    "a/b",
    "a\\b",
    "a-b",
    "a_b",
    "A-B",
    ".",
    "..",
    "CON",
    "nul.x",
    "é",
    "e\u0301",
]


def test_an_ordinary_id_names_its_own_file():
    ids = ["0001", "15-016-2990-25", "SAU 16", "R.2_b"]
    assert district_filenames(ids) == {district_id: f"{district_id}.pdf" for district_id in ids}


@given(st.sets(st.text(max_size=300)))
def test_every_id_gets_a_plain_file_of_its_own_even_where_case_is_ignored(ids):
    ids |= {*AWKWARD_IDS, "x" * 300}
    ids |= {name.removesuffix(".pdf") for name in district_filenames(ids).values()}
    names = district_filenames(ids).values()
    assert len({name.lower() for name in names}) == len(ids)
    assert all(re.fullmatch(r"[A-Za-z0-9][\w .~-]{0,120}\.pdf", name, re.ASCII) for name in names)
    assert not {name.split(".")[0].upper() for name in names} & {"CON", "NUL"}


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (formats.dollars(126_540), "$127,000"),
        (formats.dollars(-999_600), "−$1\u00a0million"),
        (formats.dollars(-0.2), "$0"),
        (formats.short_dollars(9_996), "$10K"),
        (formats.signed_points(-0.004), "0"),
        (formats.chance(0.9999), "over 99%"),
        (formats.school_year(2000), "1999–00"),
        (formats.percent(float("nan")), "–"),
        (formats.plural(1.2, "teacher"), "1 teacher"),
    ],
)
def test_numbers_are_written_as_a_reader_would(written, expected):
    assert written == expected


@given(st.floats(0.59, 0.61), st.sampled_from([0.6, 0.595, 0.603]))
def test_a_score_is_never_rounded_into_another_band(share, cut):
    printed = float(formats.score(share, [cut]).rstrip("%"))
    assert (printed < round(100 * cut, 6)) == (share < cut)


@given(st.lists(st.floats(-1e6, 1e6).map(lambda value: round(value, 4)), max_size=5))
def test_an_axis_covers_its_values_with_a_few_ticks(values):
    scale = axis(values, 0, 100)
    assert all(scale.low - 1e-3 <= value <= scale.high + 1e-3 for value in values)
    assert 2 <= len(scale.ticks) <= 8


def test_a_miskeyed_coordinate_does_not_shrink_the_map():
    places = [{"latitude": 37 + i / 4, "longitude": -89 + i % 3} for i in range(21)]
    drawn = project([*places, {"latitude": 0, "longitude": 0}], 100, 100).places
    assert len(drawn) == 21
    assert (drawn[0]["y"], drawn[-1]["y"]) == (100, 0)


def test_contrast_is_wcags():
    assert contrast("#000000", "#ffffff") == pytest.approx(21)
    assert contrast("#767676", "#ffffff") == pytest.approx(4.54, abs=0.005)


@given(st.binary(min_size=3, max_size=3))
def test_any_agency_colour_gives_legible_text(colour):
    brand = load_brand(AgencySettings(name="A", colour=colour.hex()), Workspace(None))
    assert contrast(brand.accent, brand.wash) >= 4.5
    assert contrast("#505a66", brand.wash) >= 4.5
    if contrast(f"#{colour.hex()}", "#ffffff") >= 5.5:
        assert brand.accent == f"#{colour.hex()}"


def test_a_colour_cannot_carry_css():
    with pytest.raises(ValidationError, match="hexadecimal"):
        AgencySettings(name="A", colour="red; background: url(x)")


def test_a_large_logo_is_shrunk_and_a_bad_one_is_named(tmp_path):
    Image.effect_noise((2000, 2000), 80).save(tmp_path / "logo.png", compress_level=0)
    assert len(load_brand(AgencySettings(name="A", logo="logo.png"), Workspace(tmp_path)).logo) < 100_000
    (tmp_path / "logo.svg").write_text("not a picture")
    for name, cause in [("logo.svg", "not a PNG"), ("gone.png", "no such file")]:
        with pytest.raises(InputError, match=f"{name}.*{cause}"):
            load_brand(AgencySettings(name="A", logo=name), Workspace(tmp_path))


def test_missing_pango_gives_the_command_to_install_it(tmp_path, monkeypatch):
    (tmp_path / "weasyprint.py").write_text("raise OSError('cannot load library libpango-1.0-0')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "weasyprint", raising=False)
    with pytest.raises(SmelError, match=r"install.*pango|pacman"):
        load_weasyprint()


def test_a_name_that_looks_like_a_formula_stays_text(tmp_path):
    names = ["=1+1", "+1", "-1", "@SUM(A1)", "{=1+1}", "https://example.org", 'Cañon, "del" Río']
    rows = [
        {"district_id": "007", "district_name": name, "district_effect": -0.5, "settled": True}
        for name in names
    ]
    write_csv(tmp_path / "s.csv", rows)
    write_xlsx(tmp_path / "s.xlsx", rows, {}, ["=Title"], "#17456b", datetime(2024, 1, 1))

    with (tmp_path / "s.csv").open(encoding="utf-8-sig", newline="") as file:
        read = list(csv.DictReader(file))
    assert [row["district_name"] for row in read] == [f"'{name}" for name in names[:4]] + names[4:]
    assert read[0]["district_effect"] == "-0.5"
    book = openpyxl.load_workbook(tmp_path / "s.xlsx")
    assert list(book.active.values)[1:] == [tuple(row.values()) for row in rows]
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("ending", ["killed", "Ctrl-C"])
def test_workers_end_with_their_parent(tmp_path, ending):
    (tmp_path / "parent.py").write_text(
        "import itertools, signal, time\n"
        "from smel_core.reports.workers import in_processes\n"
        "def sleeper():\n"
        "    return time.sleep\n"
        "if __name__ == '__main__':\n"
        "    signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "    for _ in in_processes(sleeper, itertools.repeat(0.05), 2):\n"
        "        print(flush=True)\n"
    )
    command = [sys.executable, tmp_path / "parent.py"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True
    ) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children(recursive=True)
        assert len(children) >= 2
        if ending == "killed":
            parent.kill()
        else:
            os.killpg(parent.pid, signal.SIGINT)
        # The pipe ends only when every process that inherited it has.
        parent.communicate(timeout=60)


def test_a_thinly_observed_point_sets_no_axis(facts):
    assert well_observed([{"n": n} for n in (4000, 900, 150, 12)], "n") == [{"n": 4000}, {"n": 900}]
    assert well_observed([{"n": n} for n in (24, 13, 10)], "n") == [{"n": 24}, {"n": 13}]
    assert bulk([0.8] * 40 + [0.1]) == [0.8] * 39
    rows = [
        {"covariate": "ALL", "career_year": year, "teacher_years": 12 if year == 9 else 900}
        | dict.fromkeys(("observed_rate", "fitted_rate"), 0.9 if year == 9 else 0.1)
        for year in range(1, 10)
    ]
    pages = [
        Templates(Path("none")).render("briefs/state.html", **facts["state"] | {"fitted_exits": own})
        for own in (rows, rows[:-1])
    ]
    assert pages[0] == pages[1]


def test_a_map_is_framed_by_its_states_outline_and_drops_a_place_far_outside():
    places = [{"latitude": 40 + n / 20, "longitude": -89 + n / 20} for n in range(9)]
    drawn = project([*places, {"latitude": 40, "longitude": -94}], 400, 300)
    assert (drawn.state, len(drawn.places), drawn.height) == ("Illinois", 9, 300)
    # Illinois runs from 36.97 to 42.51 degrees north.
    assert drawn.places[0]["y"] == pytest.approx(300 * 2.51 / 5.54, abs=2) and drawn.counties
