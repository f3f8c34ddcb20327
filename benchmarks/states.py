"""The simulated state that the benchmarks share: shaped like Texas, at any size."""

from concurrent.futures import ProcessPoolExecutor

TEXAS_TEACHERS, TEXAS_DISTRICTS = 370_000, 1200
# At Texas's size, this share of tested posts gives 4 million score rows over the six years.
TESTED_SHARE = 0.09


def simulate(teachers, **options):
    from smel_core.simulation.state import Scenario, simulate_state

    districts = max(2, round(teachers * TEXAS_DISTRICTS / TEXAS_TEACHERS))
    return simulate_state(Scenario(teachers, districts, link=0.35, shock_sd=0.1, year_sd=0.03, **options))


def _write(folder, teachers, options):
    state = simulate(teachers, **options)
    state.write(folder)
    tables = {"districts": state.districts, "teacher-years": state.posts, "scores": state.scores}
    size = ", ".join(f"{len(table):,} {name}" for name, table in tables.items())
    return size, state.true_retention_3y.to_dict(), state.true_theta


def write(folder, teachers, **options):
    """Gives the state's size in words, each district's true retention_3y, and the true θ.

    It is simulated in another process, so that the memory for it is not counted.
    """
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(_write, folder, teachers, options).result()
