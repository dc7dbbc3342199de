"""What the site's search needs: words with hyphens, and the place where each term is taught."""

import re
from collections import defaultdict
from functools import cache
from typing import Any

import nbformat
from sphinx.search.en import SearchEnglish

from tools import LINK_TO_A_PAGE, NBS

GLOSSARY = NBS / "14_reference/12_glossary.ipynb"
_LETTER_AND_WORD = r"\b\w-\w+"  # as in q-value, whose two parts alone would say nothing


class BookEnglish(SearchEnglish):
    """Sphinx's English, with such a pair kept as one word, in the pages and in a query."""

    js_splitter_code = r"""
var splitQuery = (query) => query.match(/(?<![\p{L}\p{N}_])\p{L}-\p{L}+|[\p{L}\p{N}_]+/gu) ?? [];
"""

    def split(self, input: str) -> list[str]:
        return [*super().split(input), *re.findall(_LETTER_AND_WORD, input)]


@cache
def terms_by_page() -> dict[str, list[str]]:
    """The glossary's terms, under the page that each links to."""
    terms: dict[str, list[str]] = defaultdict(list)
    text = "\n".join(cell.source for cell in nbformat.read(GLOSSARY, as_version=4).cells)
    for first_column, meaning in re.findall(r"(?m)^\| (\[.*?) \| (.*) \|$", text):
        for words, target in LINK_TO_A_PAGE.findall(first_column):
            page = (GLOSSARY.parent / target).resolve().relative_to(NBS).with_suffix("").as_posix()
            terms[page] += [term.strip() for term in words.split(",")]
            if words.isupper() or words == "lfsr":  # an abbreviation, which the meaning spells out
                terms[page] += re.findall(r"^([A-Z][\w -]+)(?::|$)", meaning)
    return terms


def with_index_entries(cells: list[Any], docname: str) -> list[Any]:
    """Mark the cell that first has each of the page's terms in italics, or else its opening."""
    marked = list(cells)
    for term in terms_by_page().get(docname, []):
        texts = (cell for cell in cells[1:] if cell.cell_type == "markdown")
        teaching = (cell for cell in texts if f"*{term.lower()}" in cell.source.lower())
        entry = nbformat.v4.new_markdown_cell(f"```{{index}} ! {term}\n```")
        marked.insert(marked.index(next(teaching, cells[1])), entry)
    return marked
