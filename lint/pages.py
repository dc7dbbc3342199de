"""The notebooks, each read once for all the checks."""

from functools import cache

import nbformat


@cache
def read(path):
    return nbformat.read(path, 4)


def cells_of(path, kind):
    return [cell for cell in read(path).cells if cell.cell_type == kind]


def text_of(path, kind="markdown"):
    return "\n".join(cell.source for cell in cells_of(path, kind))
