import threading

import pandas as pd
import pytest

from smel_core.evaluation.backtest import forecast_earlier_years
from smel_core.simulation.state import Scenario, simulate_state
from smel_core.threads import in_threads, using_cores


def test_work_stays_in_the_callers_thread_unless_cores_are_given():
    def where():
        return set(in_threads(lambda _: threading.get_ident(), range(8)))

    assert where() == {threading.get_ident()}
    with using_cores(2):
        assert threading.get_ident() not in where()


def test_results_keep_their_order_and_an_error_reaches_the_caller():
    with using_cores(3):
        assert list(in_threads(lambda n: sum(in_threads(abs, range(n))), range(30, 0, -1))) == [
            n * (n - 1) // 2 for n in range(30, 0, -1)
        ]
        with pytest.raises(ZeroDivisionError):
            list(in_threads(lambda n: 1 / n, [2, 1, 0, 1]))


def test_a_backtest_is_the_same_on_any_number_of_cores():
    state = simulate_state(Scenario(teachers=1500, districts=12, years=3))
    alone = forecast_earlier_years(state.panel, state.covariates)
    with using_cores(3):
        pd.testing.assert_frame_equal(forecast_earlier_years(state.panel, state.covariates), alone)
    assert alone["model"].nunique() > 4
