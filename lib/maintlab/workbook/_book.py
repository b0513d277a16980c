"""``maintlab book``: one offline site of the notebooks, the manual and the API, built by Sphinx.

The sources are laid out in a scratch folder as they are in a checkout, so that their links hold.
"""

import importlib
import inspect
import io
import pkgutil
import shutil
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.util.console import strip_escape_sequences
from sphinx.util.docutils import docutils_namespace, patch_docutils

import maintlab
from maintlab import _storage
from maintlab._resources import shipped
from maintlab._warnings import a_few
from maintlab.workbook import _html, _notebook, _output, _scratch
from maintlab.workbook._notebook import PAGES

_EVIDENCE = ["reproduction", "errata", "coverage"]
_MANUAL = "running inputs advice shutdowns wear system-files fault-trees library performance"
_SETTINGS = {
    "project": "maintlab",
    "extensions": [
        "myst_nb",
        "sphinx.ext.autodoc",
        "sphinx.ext.napoleon",
        "sphinx-mathjax-offline",
    ],
    "default_role": "literal",
    "autodoc_member_order": "bysource",
    "autodoc_typehints": "none",
    "napoleon_attr_annotations": False,
    "napoleon_use_ivar": True,
    "napoleon_use_rtype": False,
    "myst_enable_extensions": ["dollarmath", "html_image"],
    "myst_heading_anchors": 3,
    "nb_code_prompt_show": "Show the code",
    "nb_code_prompt_hide": "Hide the code",
    "nb_execution_mode": "off",
    "nb_ipywidgets_js": {},
    "nb_merge_streams": True,
    "nb_render_markdown_format": "myst",
    "html_theme": "sphinx_book_theme",
    "html_title": "maintlab",
    "html_theme_options": {"use_download_button": False, "navbar_persistent": []},
    "html_context": {"default_mode": "light"},
    "html_static_path": [str(PAGES / "book.css")],
    "html_css_files": ["book.css"],
    "html_copy_source": False,
    "html_show_search_summary": False,  # a page opened from a file may not read the others
}


def build(out: Path) -> list[str]:
    """Build the book in ``out/book`` from the runs in `out`. Return what its reader should know."""
    _storage.check_writable(out / "book", "--out")
    with _scratch.folder() as scratch:
        source, site, warnings = scratch / "source", scratch / "site", io.StringIO()
        _add_manual(source)
        parts, not_run = _add_notebooks(source, out)
        parts["Studies"] += [f"docs/{name}" for name in _EVIDENCE]
        parts["Course"].append("docs/course")
        parts["Manual"] = [f"docs/{name}" for name in [*_MANUAL.split(), "architecture"]]
        parts["Reference"] = ["docs/glossary", "docs/bibliography", _add_api(source)]
        contents = "\n".join(_contents(caption, pages) for caption, pages in parts.items())
        _write(source / "index.md", (PAGES / "front.md").read_text("utf-8").format(parts=contents))
        settings = _SETTINGS | {"release": version("maintlab")}
        with patch_docutils(), docutils_namespace():
            app = Sphinx(source, None, site, scratch / "trees", "html", settings, None, warnings)
            app.connect("autodoc-process-signature", _public_signature)
            app.build()
        files = [path for path in site.rglob("*") if path.is_file() and path.suffix != ".map"]
        _output.publish_book(out, {p.relative_to(site).as_posix(): p.read_bytes() for p in files})
    remarks = strip_escape_sequences(warnings.getvalue()).replace(str(source), "").splitlines()
    if not_run:
        remarks.append(f"Not run yet, so without results: {a_few(not_run)}. See 'maintlab run'.")
    return remarks


def _add_manual(source: Path) -> None:
    """The docs, and the data and code that they link to."""
    package = Path(maintlab.__file__).parent
    for place, folder, pattern in [
        ("docs", shipped("docs"), "**/*.*"),
        ("data", shipped("data"), "**/*.*"),
        ("lib/maintlab", package, "**/*.py"),
    ]:
        for path in filter(Path.is_file, folder.glob(pattern)):
            copy = source / place / path.relative_to(folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)  # without its permissions, which may forbid writing
    for path in source.glob("data/*/*.md"):
        if path.name == "README.md":
            _write(path, f"---\norphan: true\n---\n{path.read_text('utf-8')}")
        else:  # a part of the errata or the coverage
            path.unlink()
    scores = source / "docs" / "reproduction.md"  # the studies' pages have the figures
    _write(scores, scores.read_text("utf-8").partition("## Figures")[0])


def _add_notebooks(source: Path, out: Path) -> tuple[dict[str, list[str]], list[str]]:
    """The pages of each part of the book, and the names of the notebooks that have no results."""
    parts: dict[str, list[str]] = {"Course": [], "Studies": [], "Reports": []}
    runs, not_run = _output.records(out), []
    for notebook in _notebook.find([]):
        node, executed, note = notebook.node(), out / notebook.path.name, ""
        if notebook.name in runs and executed.exists():
            node = _notebook.load(executed).node()
        elif not notebook.is_lesson:  # a lesson comes with its outputs
            note = f"This page has no results yet. To get them: `maintlab run {notebook.name}`."
            not_run.append(notebook.name)
        page = Path("notebooks") / notebook.path.relative_to(shipped("notebooks"))
        _write(source / page, nbformat.writes(_for_sphinx(node, note, notebook.is_lesson)))
        name = page.with_suffix("").as_posix()
        if notebook.is_lesson:
            parts["Course"].append(f"{notebook.title.removeprefix('Lesson ')} <{name}>")
        elif not notebook.name.startswith("00"):
            part = "Reports" if _notebook.is_report(node) else "Studies"
            parts[part].append(f"{notebook.name[:2]} {notebook.title} <{name}>")
    return parts, not_run


def _for_sphinx(node: Any, note: str, lesson: bool) -> Any:
    """A lesson shows its code. A study folds it, but for its parameters, and a report has none."""
    for cell in node.cells:
        if cell.cell_type == "markdown":  # a report keeps its words on how to run it
            cell.metadata.pop("tags", None)
    node = _html.for_readers(node)
    for cell in node.cells:
        tags = [] if lesson or _notebook.tagged(cell, "parameters") else ["hide-input"]
        if "transient" in cell.metadata:
            tags = ["remove-input"]
        cell.metadata = nbformat.from_dict({"tags": tags})
    if note:
        node.cells[0].source += f"\n\n```{{note}}\n{note}\n```"
    node.metadata.language_info = {"name": "python", "pygments_lexer": "python"}
    return node


def _add_api(source: Path) -> str:
    """A page for each public module, from its docstrings; and the name of their index."""
    found = [each.name for each in pkgutil.iter_modules(maintlab.__path__, "maintlab.")]
    names = [name for name in found if "._" not in name]
    for name in names:
        module, text = importlib.import_module(name), f"{name}\n{'=' * len(name)}\n"
        inner = pkgutil.iter_modules(getattr(module, "__path__", []), f"{name}.")
        for each in [name, *(x.name for x in inner if "._" not in x.name)]:
            text += f"\n{each}\n{'-' * len(each)}\n" * (each != name)
            text += f"\n.. automodule:: {each}\n   :members:\n"
            if classes := ", ".join(_borrowed(importlib.import_module(each))):
                text += f"   :exclude-members: {classes}\n\nAlso here, from another package: "
                text += f"{classes}.\n"
        _write(source / "api" / f"{name}.rst", text)
    listed = "".join(f"   {name}\n" for name in names)
    _write(source / "api" / "index.rst", f"API\n===\n\n.. toctree::\n   :maxdepth: 1\n\n{listed}")
    return "api/index"


def _borrowed(module: Any) -> list[str]:
    """The classes that a module offers, but whose page is that of their own package."""
    things = {name: getattr(module, name) for name in module.__all__}
    classes = {name: thing for name, thing in things.items() if inspect.isclass(thing)}
    return [name for name, x in classes.items() if not x.__module__.startswith(module.__name__)]


def _public_signature(_app: Any, what: str, _name: str, thing: Any, *_: Any) -> Any:
    """The signature of a function or class, without types and private fields."""
    if what not in ("class", "function"):
        return None
    parameters = inspect.signature(thing).parameters.values()
    public = [p.replace(annotation=p.empty) for p in parameters if not p.name.startswith("_")]
    return str(inspect.Signature(public)).replace("<factory>", "..."), None


def _contents(caption: str, pages: list[str]) -> str:
    return "\n".join(["```{toctree}", f":caption: {caption}", ":hidden:", *pages, "```", ""])


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
