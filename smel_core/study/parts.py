"""The parts of the Monte Carlo study: how each computes a replicate, and what it writes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from smel_core.cautions import unannounced
from smel_core.durable import write_whole

from .design import Batch, Cell, Part
from .empirical import empirical_replicate, empirical_tables
from .figures import Figures, joint_figures, main_figures, priors_figures, sbc_figures
from .fits import Record
from .folder import StudyFolder
from .joint import joint_replicate, joint_tables
from .priors import priors_replicate, priors_tables
from .replicate import main_replicate
from .sbc import sbc_replicate, sbc_tables
from .tables import Tables, main_tables


@dataclass(frozen=True)
class Recipe:
    """`batch_size` makes a task of about ten seconds, against which Prefect's own cost is small."""

    replicate: Callable[[Cell, np.random.Generator], list[Record]]
    batch_size: int
    tables: Callable[[pd.DataFrame], Tables]
    figures: Callable[[pd.DataFrame, Tables], Figures] = lambda records, tables: {}


RECIPES: dict[Part, Recipe] = {
    "main": Recipe(main_replicate, 10, main_tables, main_figures),
    "priors": Recipe(priors_replicate, 1, priors_tables, priors_figures),
    "joint": Recipe(joint_replicate, 5, joint_tables, joint_figures),
    "sbc": Recipe(sbc_replicate, 20, sbc_tables, sbc_figures),
    "empirical": Recipe(empirical_replicate, 5, empirical_tables),
}


@dataclass(frozen=True)
class StudyReport:
    """Of every replicate of one part in the folder, whichever run computed it."""

    tables: Tables
    files: list[Path]
    fits: int
    failed: int
    unconverged: int


def missing_batches(folder: StudyFolder, wanted: Mapping[Cell, int]) -> list[Batch]:
    return folder.remaining(wanted, min(RECIPES[cell.part].batch_size for cell in wanted))


def run_batch(batch: Batch) -> list[Record]:
    replicate = RECIPES[batch.cell.part].replicate
    # One thread keeps sums in one order, even on a cluster whose workers we did not start.
    with threadpool_limits(1), unannounced():
        return [
            {"replicate": number, **record}
            for number in batch.replicates
            for record in replicate(batch.cell, batch.cell.generator(batch.seed, number))
        ]


def summarise(folder: StudyFolder, part: Part) -> StudyReport:
    """Write the part's tables and figures."""
    records, files = folder.records(part), []
    tables = RECIPES[part].tables(records)
    for name, table in tables.items():
        files.append(folder.path / f"{name}.csv")
        write_whole(files[-1], table.to_csv(index=False, float_format="%.6g"))
    for name, figure in RECIPES[part].figures(records, tables).items():
        files.append(folder.path / f"{name}.png")
        figure.savefig(files[-1], dpi=110, metadata={"Software": None})
    status = records.loc[records["model"] != "true", "status"]
    return StudyReport(
        tables, files, len(status), (status == "failed").sum(), (status == "unconverged").sum()
    )
