"""Number and caption a page's figures, and attach the charts of those that are live."""

import json
import re
from pathlib import Path
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell
from vl_convert import javascript_bundle

from lfdr_nb.tutorials._live_figures import MIME_TYPE, VEGA_LITE
from tools.captions import Caption, is_caption


def _is_picture(output: Any) -> bool:
    return "image/png" in output.get("data", {})


def _prefix(docname: str) -> str:
    """The numbers of a page's part and chapter, as in "2.4.", or nothing outside the book."""
    match = re.match(r"(\d+)_\w+/(?:lesson_)?(\d+)_", docname)
    return f"{int(match[1])}.{int(match[2])}." if match else ""


def _figure_cells(output: Any, caption: Caption, number: str) -> list[Any]:
    """A cell that shows one picture with its caption, and then its chart if it has one."""
    chart = output.data.pop(MIME_TYPE, None)
    figure = {"caption": f"**Figure {number}.** {caption.text}"}
    metadata = {
        "tags": ["remove-input"],
        "mystnb": {"figure": figure, "image": {"alt": caption.alt}},
    }
    cells = [new_code_cell("pass", outputs=[output], metadata=metadata)]
    if chart:
        safe = json.dumps(chart).replace("<", r"\u003c")  # so that nothing in it ends the script
        cells.append(
            new_markdown_cell(f'<script type="application/json" class="live">{safe}</script>')
        )
    return cells


def with_captions(cells: list[Any], docname: str) -> list[Any]:
    """Move each picture to the place of its caption. One with no caption is an error."""
    pictures: list[Any] = []
    arranged, count = [], 0
    for cell in cells:
        if is_caption(cell):
            if not pictures:
                raise ValueError(f"{docname} has a caption with no picture: {cell.source}")
            count += 1
            number = f"{_prefix(docname)}{count}"
            arranged += _figure_cells(pictures.pop(0), Caption.of(cell), number)
            continue
        if pictures:
            break
        if cell.cell_type == "code":
            pictures = [output for output in cell.outputs if _is_picture(output)]
            cell.outputs = [output for output in cell.outputs if not _is_picture(output)]
        arranged.append(cell)
    if pictures:
        raise ValueError(f"Picture {count + 1} of {docname} needs a caption in the next cell.")
    return arranged


def write_chart_library(path: Path) -> None:
    """Write Vega, Vega-Lite and their embedder as one script, which the site then serves."""
    path.write_text(javascript_bundle(vl_version=VEGA_LITE), encoding="utf-8")  # type: ignore
