"""The time to read a long table by item and period, as it grows."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import fastest, show

import lotbench

PERIODS = 1000


def long_table(items: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "item": np.repeat([f"{item:05d}" for item in range(items)], PERIODS),
            "period": np.tile(np.arange(1, PERIODS + 1), items),
            "demand": rng.uniform(0, 5000, items * PERIODS).round(2),
            "setup_cost": np.repeat(rng.integers(100, 500, items), PERIODS),
            "holding_cost": 1.5,
            "capacity": 4000 * items,
        }
    )


rows = []
with tempfile.TemporaryDirectory() as scratch:
    for items, form in [(100, "csv"), (1000, "csv"), (1000, "csv with ; and decimal commas"), (100, "xlsx")]:
        table, path = long_table(items), Path(scratch) / f"table.{form.split()[0]}"
        if form == "xlsx":
            table.to_excel(path, index=False)
        else:
            table.to_csv(path, index=False, **({"sep": ";", "decimal": ","} if ";" in form else {}))
        assert (lotbench.read(path).demand.ravel() == table.demand).all()
        rows.append({"form": form, "rows": len(table), "seconds": fastest(partial(lotbench.read, path), 1)})
show("Reading", rows)
