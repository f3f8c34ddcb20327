import numpy as np
import pandas as pd
import pytest

from smel_core.models.panel import distinct


@pytest.mark.parametrize("rows", [0, 1, 3000])
@pytest.mark.parametrize("wide", [0, 12], ids=["few levels", "more combinations than an integer holds"])
def test_rows_are_grouped_and_ordered_as_pandas_does_it(rows, wide):
    rng = np.random.default_rng(rows + wide)
    frame = pd.DataFrame(
        {
            "level": pd.Categorical(rng.choice(["b", "a", None], rows), categories=["c", "b", "a"]),
            "text": rng.choice(["10", "9", None], rows),
            "number": rng.choice([2.5, -1.0, 0.0, -0.0, np.nan], rows),
            "flag": rng.random(rows) < 0.5,
            **{f"x{n}": rng.integers(500, size=rows) for n in range(wide)},
        }
    )
    frame = pd.concat([frame, frame[::3]])
    columns = list(frame)[::-1] if wide else list(frame)
    groups, row = distinct(frame, columns)
    expected = frame.groupby(columns, observed=True, dropna=False, sort=True).ngroup()
    assert row.tolist() == expected.tolist()
    assert groups["count"].tolist() == expected.value_counts().sort_index().tolist()
    pd.testing.assert_frame_equal(groups[columns].iloc[row].set_axis(frame.index), frame[columns])
