"""A document as one HTML page that needs no network."""

from base64 import b64encode
from typing import Any

import jinja2
import pandas as pd

from ...instances.formats.json_form import plain
from .document import Document

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__), autoescape=True, trim_blocks=True, lstrip_blocks=True
)

_RUN_COLUMNS = {
    "instance": "instance",
    "problem": "problem",
    "method": "method",
    "seed": "seed",
    "status": "status",
    "verdict": "verdict",
    "objective": "objective",
    "bound": "bound",
    "reference": "reference",
    "reference_kind": "kind",
    "gap_percent": "gap %",
    "bound_gap_percent": "bound gap %",
    "seconds": "seconds",
    "message": "message",
}


def as_html(document: Document, runs: pd.DataFrame | None = None) -> str:
    """Runs go in as data, and the page draws only those in view, so that it stays quick with many thousands."""
    data: dict[str, Any] | None = None
    if runs is not None:
        data = {
            "columns": list(_RUN_COLUMNS.values()),
            "rows": plain(runs[list(_RUN_COLUMNS)].to_numpy().tolist()),
        }
    return _TEMPLATES.get_template("report.html").render(
        document=document, runs=data, base64=lambda text: b64encode(text.encode()).decode()
    )
