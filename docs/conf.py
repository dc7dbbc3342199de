"""Sphinx settings, and the step that prepares each notebook for readers."""

import inspect
import re
import shutil
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat

from lfdr_nb.tutorials.classroom import copy_lessons
from tools import NBS, problem_paths
from tools.chapters import AFTER, COURSE, chapter_paths, for_a_reader, runs_in_browser
from tools.citations import register_styles, with_citations
from tools.figures import with_captions, write_chart_library
from tools.search import BookEnglish, with_index_entries

HERE = Path(__file__).resolve().parent
UPLOAD_PAGE = "12_guide/02_in_your_browser"
DOWNLOAD_MB = 60  # the browser tests measure it
PARTS = {
    **{part: f"{number}. {title}" for number, (part, title) in enumerate(COURSE.items(), 1)},
    **AFTER,
    "13_lessons": "Lessons",
    "14_reference": "Reference",
}

project = html_title = "lfdr_nb"
author = "the lfdr_nb developers"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "sphinx-mathjax-offline",
    "sphinxcontrib.bibtex",
]
register_styles()
bibtex_bibfiles = [str(HERE / "references.bib")]
bibtex_default_style = bibtex_reference_style = "book"
exclude_patterns = ["**/.ipynb_checkpoints", ".ipynb_checkpoints"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 2  # so that a link can lead to a section
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
autodoc_member_order, autodoc_typehints = "bysource", "none"
napoleon_use_param = napoleon_use_rtype = False
html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": True,
    "use_fullscreen_button": False,
    "navbar_persistent": [],
    "max_navbar_depth": 2,  # the internals lie under their index, and deeper levels only cost time
}
smartquotes = False  # it would turn a flag's two hyphens into a dash
html_static_path, html_css_files, html_favicon = ["static"], ["book.css"], "static/icon.svg"
html_js_files = ["drawer.js"]
html_context = {"default_mode": "light"}  # the figures have white backgrounds
html_use_index = html_domain_indices = False  # the search covers every name
html_show_copyright, html_sourcelink_suffix = False, ""


def _prepare(cell: Any, docname: str) -> None:
    """Drop a code cell's directives, and fold or hide it as they ask."""
    directives = re.findall(r"^#\| *([\w-]+)", cell.source, re.MULTILINE)
    cell.source = re.sub(r"^#\|.*\n?", "", cell.source, flags=re.MULTILINE)
    only_imports = cell.source.startswith(("import ", "from ")) and not cell.outputs
    is_set_as_work = "/lesson_" in docname or "/problem_" in docname  # which needs its set-up seen
    if {"hide", "default_exp"} & {*directives}:
        cell.metadata.tags = ["remove-cell"]
    elif "echo" in directives:
        cell.metadata.tags = ["remove-input"]
    elif "code-fold" in directives:
        cell.metadata.tags = ["hide-input"]
    elif "solution" in directives and "lesson_" not in docname:
        cell.metadata.tags = ["solution"]
    elif "solution" in directives:
        cell.metadata.tags = ["hide-cell"]
        cell.metadata.mystnb = {
            "code_prompt_show": "Show the solution",
            "code_prompt_hide": "Hide the solution",
        }
    elif only_imports and "assert" not in cell.source and not is_set_as_work:
        cell.metadata.tags = ["hide-input"]
        cell.metadata.mystnb = {"code_prompt_show": "Show the set-up"}


def _join_folds(cells: list[Any]) -> list[Any]:
    """Make one fold of neighbouring folded cells."""
    cells = [cell for cell in cells if cell.metadata.get("tags") != ["remove-cell"]]
    joined = cells[:1]
    for cell in cells[1:]:
        last = joined[-1]
        folded = last.metadata.get("tags") == cell.metadata.get("tags") == ["hide-input"]
        if folded and not last.outputs:
            cell.metadata.pop("mystnb", None)
            cell.source = f"{last.source}\n\n{cell.source}"
            joined.pop()
        joined.append(cell)
    return joined


def _fold_solutions(cells: list[Any]) -> list[Any]:
    """Put each text that opens with "Solution" in one fold with the solution cells after it."""
    folded, inside = [], False
    for cell in [*cells, nbformat.v4.new_markdown_cell("")]:
        if inside and cell.metadata.get("tags") != ["solution"]:
            folded.append(nbformat.v4.new_markdown_cell("</details>"))
            inside = False
        if cell.cell_type == "markdown" and cell.source.startswith("**Solution.**"):
            opening = '<details class="solution"><summary>Show the solution</summary>\n\n'
            cell.source, inside = opening + cell.source.removeprefix("**Solution.**").lstrip(), True
        folded.append(cell)
    return folded[:-1]


def _contents(parts: dict[str, str]) -> str:
    """Entries for the side bar. Those of a page other than the home page stay closed under it."""
    return "\n".join(
        f"```{{toctree}}\n:caption: {title}\n:glob:\n:hidden:\n\n{pages}\n```"
        for title, pages in parts.items()
    )


def _in_browser(docname: str, path: str) -> str:
    """The address, from a page, of a notebook in the browser."""
    return f"{'../' * docname.count('/')}lite/lab/index.html?path={path}.ipynb"


def _button(address: str, words: str) -> str:
    return (
        f'<p class="launch"><a href="{address}">{words}</a> Nothing is installed. The first visit '
        f"downloads about {DOWNLOAD_MB} MB, and any real data.</p>"
    )


def _offer_browser(opening: Any, docname: str) -> None:
    """Put a button that runs a page under its title and its one-line summary."""
    name = Path(docname).name
    if docname in ("index", UPLOAD_PAGE):
        path, words = UPLOAD_PAGE, "Analyse your own study in your browser"
    elif name.startswith("lesson_"):
        path, words = name, "Run this lesson in your browser"
    elif name.startswith("problem_"):
        path, words = f"problems/{name}", "Run this problem in your browser"
    elif runs_in_browser(NBS / f"{docname}.ipynb"):
        path, words = docname, "Run this chapter in your browser"
    else:
        return
    title, summary, *rest = opening.source.split("\n\n")
    button = _button(_in_browser(docname, path), words)
    opening.source = "\n\n".join([title, summary, button, *rest])


def _links_for_a_class(docname: str) -> str:
    """A link to each lesson's own notebook, which holds no results."""
    names = (path.stem for path in sorted(NBS.glob("13_lessons/lesson_*.ipynb")))
    links = (
        f'<a href="{_in_browser(docname, name)}">Lesson {number}</a>'
        for number, name in enumerate(names, 1)
    )
    return f'<p class="launch">{" ".join(links)}</p>'


def _fold_results(cells: list[Any]) -> list[Any]:
    """Fold what a lesson's cells show, since a student is first asked to predict it."""
    opening = '<details class="solution"><summary>Show the result</summary>'
    folded = []
    for cell in cells:
        tags = cell.metadata.get("tags", [])
        if not cell.get("outputs") or "hide-cell" in tags or "check(" in cell.source:
            folded.append(cell)
            continue
        shown = deepcopy(cell)
        if "remove-input" not in tags:
            cell.outputs, shown.id, shown.metadata.tags = [], f"{cell.id}-shown", ["remove-input"]
            folded.append(cell)
        if len(folded) and folded[-1].source == "</details>":  # a picture, after its cell's text
            folded.pop()
        else:
            folded.append(nbformat.v4.new_markdown_cell(opening))
        folded += [shown, nbformat.v4.new_markdown_cell("</details>")]
    return folded


def _is_solution(cell: Any) -> bool:
    return cell.source.startswith(("**Solution.**", "#| solution"))


def _for_readers(app: Any, docname: str, source: list[str]) -> None:
    notebook = nbformat.reads(source[0], as_version=4)
    if "/problem_" in docname:
        notebook.cells = [cell for cell in notebook.cells if not _is_solution(cell)]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            _prepare(cell, docname)
        else:
            cell.source = with_citations(cell.source)
    notebook.cells = _fold_solutions(_join_folds(with_captions(notebook.cells, docname)))
    if "/lesson_" in docname:
        notebook.cells = _fold_results(notebook.cells)
    _offer_browser(notebook.cells[0], docname)
    if docname == "13_lessons/teaching":
        opening = notebook.cells[0]
        opening.source = opening.source.replace("<!-- links -->", _links_for_a_class(docname))
    notebook.cells = with_index_entries(notebook.cells, docname)
    rooms = sorted((HERE.parent / "nbs/internals").glob("[0-9]*"))
    additions = {
        "index": _contents(
            {title: f"{part}/*" for part, title in PARTS.items()} | {"Internals": "internals/index"}
        ),
        "internals/index": _contents(
            {room.name[3:].capitalize(): f"{room.name}/*" for room in rooms}
        ),
        "14_reference/03_api": f"```{{eval-rst}}\n{(HERE / 'api.rst').read_text()}```",
        "14_reference/13_bibliography": "```{bibliography}\n```",
    }
    if docname in additions:
        notebook.cells.append(nbformat.v4.new_markdown_cell(additions[docname]))
    notebook.metadata.language_info.pygments_lexer = "python"
    source[0] = nbformat.writes(notebook)


def _offer_notebook(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if page in app.env.found_docs:
        link = context["pathto"](f"_sources/{page}.ipynb", 1)
        context["body"] += (
            f'<p class="notebook"><a href="{link}" download>Download this notebook</a></p>'
        )


def _add_scripts(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Only a page that needs a script loads it."""
    if 'class="live"' in context.get("body", ""):
        app.add_js_file("vega.js", type="module")
        app.add_js_file("live.js", type="module")
    if page == "search":
        app.add_js_file("search.js")


def _replace_downloads(folder: Path) -> None:
    """Sphinx offers each notebook as it is stored. A problem must come without its solutions,
    and a chapter with checks that do not stop a reader.
    """
    for path in chapter_paths():
        nbformat.write(for_a_reader(path), folder / path.relative_to(NBS))
    with TemporaryDirectory() as scratch:
        for copy, path in zip(copy_lessons(scratch, problems=True), problem_paths(), strict=True):
            shutil.copy(copy, folder / path.relative_to(NBS))


def _finish(app: Any, error: Exception | None) -> None:
    if error is None:
        write_chart_library(Path(app.outdir, "_static/vega.js"))
        _replace_downloads(Path(app.outdir, "_sources"))


def _source_page(thing: Any) -> str:
    """The notebook that defines a function, a class or a property."""
    thing = getattr(thing, "func", None) or getattr(thing, "fget", None) or thing
    module = Path(inspect.getfile(inspect.unwrap(thing))).read_text(encoding="utf-8")
    return module.partition("/nbs/")[2].partition(".ipynb")[0]


def _link_to_the_book(
    app: Any, what: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    """Turn a docstring's mention of its chapter into a link, and add one to its source."""
    for i, line in enumerate(lines):
        mention = re.fullmatch(r"The book explains it in nbs/(\S+)\.ipynb\.", line)
        if mention:
            source = f":doc:`Source </{_source_page(thing)}>`"
            lines[i] = f"Explained in :doc:`/{mention[1]}`. {source}."


def setup(app: Any) -> None:
    """Sphinx calls this."""
    app.add_search_language(BookEnglish)
    app.connect("source-read", _for_readers)
    app.connect("html-page-context", _offer_notebook)
    app.connect("html-page-context", _add_scripts)
    app.connect("build-finished", _finish)
    app.connect("autodoc-process-docstring", _link_to_the_book)
