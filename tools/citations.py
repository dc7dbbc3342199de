"""Cite from the one bibliography, docs/references.bib, by author and year.

A notebook cites with an ordinary link, which also reads well outside the site:
`[Efron (2004)](../14_reference/13_bibliography.ipynb#efron2004)`.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from pybtex.plugin import register_plugin
from pybtex.style.formatting.plain import Style
from pybtex.style.labels import BaseLabelStyle
from sphinxcontrib.bibtex import plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

CITATION = re.compile(r"\[([^\]]+)\]\([./\w]*13_bibliography\.ipynb#(\w+)\)")


def with_citations(text: str) -> str:
    """Turn each link into the role that makes Sphinx look its key up, and fail if it is unknown."""

    def role(match: re.Match[str]) -> str:
        words, key = match.groups()
        in_the_sentence = words.endswith(")")  # "Efron (2004)", and not "(Efron 2004)"
        return f"{{cite:{'t' if in_the_sentence else 'alp'}}}`{key}`"

    return CITATION.sub(role, text)


def _round() -> BracketStyle:
    return BracketStyle(left="(", right=")")


@dataclass
class _AuthorYear(AuthorYearReferenceStyle):
    bracket_textual: BracketStyle = field(default_factory=_round)
    author_year_sep: str = " "


class _KeyLabels(BaseLabelStyle):
    """Labels are not shown, so they need only be distinct."""

    def format_labels(self, sorted_entries: Sequence[Any]) -> Iterator[str]:
        return (entry.key for entry in sorted_entries)


class _SurnameFirst(Style):
    default_label_style = _KeyLabels
    default_name_style = "lastfirst"


def register_styles() -> None:
    """Offer Sphinx our ways to cite and to list, both under the name "book"."""
    plugin.register_plugin("sphinxcontrib.bibtex.style.referencing", "book", _AuthorYear)
    register_plugin("pybtex.style.formatting", "book", _SurnameFirst)
