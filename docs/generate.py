"""Refresh figures/, the lessons' outputs and parts of docs/ from a full run: ``make figures``."""

import base64
import io
import json
import re
import shutil
import sys
from pathlib import Path

import nbformat
import pandas as pd
from PIL import Image

from maintlab.workbook._scorecard import STATUSES, published

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
PAPERS = {
    "alaswad2012": "Alaswad (2012)",
    "lutfullaev2015": "Lutfullaev (2015)",
    "bartholomew_biggs2009": "Bartholomew-Biggs, Zuo and Li (2009)",
    "olde_keizer2014": "Olde Keizer and Teunter (2014)",
    "nggada2012": "Nggada (2012)",
}


def table(header: list[str], rows: list[list[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(str(x).replace('|', '&#124;') for x in r)} |" for r in lines)


def read(paper: str, pattern: str) -> pd.DataFrame:
    files = sorted((ROOT / "data" / paper).glob(pattern))
    return pd.concat(pd.read_csv(file, dtype=str, keep_default_na=False) for file in files)


def natural(name: str) -> list[object]:
    """A sort key under which figure 2.9 comes before 2.10, and both before unnumbered ones."""
    return ["_figure_" not in name, re.sub(r"\d+", lambda digits: digits[0].zfill(4), name)]


def pictures(record: dict) -> list[str]:
    return sorted((file for file in record["files"] if file.endswith(".png")), key=natural)


def reproduction(records: dict[str, dict]) -> list[str]:
    scores = pd.DataFrame([row for record in records.values() for row in record["scores"]])
    counts = pd.crosstab(scores["paper"], scores["status"]).reindex(columns=list(STATUSES))
    counts = counts.fillna(0).astype(int)
    counts["causes of errata"] = (
        scores.query("status == 'erratum'").groupby("paper")["cause"].nunique()
    )
    rows = [[title, *counts.loc[paper]] for paper, title in PAPERS.items()]
    parts = [
        "# Reproduction",
        "Each printed number that the workbook reproduces is computed afresh and scored once. "
        "`make workbook` writes all the rows to `build/scorecard.csv`; these are the counts.",
        table(["Work", *counts], [*rows, ["**All**", *counts.sum()]]),
        "\n".join(f"- `{status}`: {meaning}." for status, meaning in STATUSES.items()),
        "A tolerance is half a unit of the last printed digit, plus four standard errors, plus "
        "what rounding of printed inputs can do. `make planted-bugs` shows that the checks can "
        "fail: it plants faults in the models, and a quick run must catch each. "
        "[Errata](errata.md) lists the disagreements.",
        "[Coverage](coverage.md) says where each table and figure is reproduced.",
        "## Figures",
    ]
    for name, record in records.items():
        images = "\n".join(
            f'<a href="../{file}"><img src="../{file}" width="260" alt="{Path(file).stem}" '
            f'title="{Path(file).stem}"></a>'
            for file in pictures(record)
        )
        summary = f"<summary>{name[:2]}: {record['title']}</summary>"
        if images:
            parts.append(f"<details>{summary}\n\n{images}\n\n</details>")
    return parts


def errata() -> list[str]:
    parts = [
        "# Errata and readings",
        "Where a printed number does not follow from the work's own model, and which reading of "
        "the text gives its tables. Causes are our inference. We worked from text extracted from "
        "the works and have not seen their pages, so a lost sign or digit may be the extraction's "
        "fault. `data/` lists every value.",
    ]
    for paper, title in PAPERS.items():
        printed = published(paper).reset_index()
        parts.append(f"## {title}")
        if rows := disagreements(printed.query("kind == 'erratum'"), "cause"):
            parts.append(table(["Where", "Printed → correct", "Cause"], rows))
        if rows := disagreements(printed.query("kind == 'unexplained'"), "note"):
            parts.append(table(["Where", "Printed → ours", "Unexplained"], rows))
        parts += texts(paper, "remarks*.md")
    return parts


def disagreements(printed: pd.DataFrame, by: str) -> list[list[object]]:
    """A row for each group of printed numbers, with the first as an example."""
    rows = []
    for _, group in printed.groupby(by, sort=False):
        first = group.iloc[0]
        more = f" and {len(group) - 1} more" if len(group) > 1 else ""
        example = f"{first['quantity']}: {first['published']} → {first['corrected']}{more}"
        rows.append([", ".join(group["item"].unique()), example, " ".join(group["note"].unique())])
    return rows


def texts(paper: str, pattern: str) -> list[str]:
    files = sorted((ROOT / "data" / paper).glob(pattern))
    return [re.sub(r"^# .*", "", file.read_text("utf-8")).strip() for file in files]


def coverage() -> list[str]:
    parts = [
        "# Coverage",
        "Every table and figure of the five works: where it is, or why not. A figure is *the "
        "paper's own* if it draws the same quantities for the same case, and *ours in its place* "
        "if it shows something else under that number. Either follows the caption and text, since "
        "we have not seen the pictures.",
    ]
    shows = {"own": "the paper's own", "ours": "ours in its place", "": ""}
    for paper, title in PAPERS.items():
        rows = [
            [row.item, row.subject, _link(row.notebook), shows[row.figure], row.remark]
            for row in read(paper, "coverage*.csv").itertuples()
        ]
        parts += [f"## {title}", table(["Item", "Subject", "Notebook", "Figure", "Remark"], rows)]
        parts += ["### Its open questions", *texts(paper, "questions*.md")]
    return parts


def _link(notebook: str) -> str:
    return f"[{notebook[:2]}](../notebooks/{notebook}.ipynb)" if notebook else "none"


def small(png: bytes) -> bytes:
    """A picture in 256 colours, which makes its file about half as large."""
    buffer = io.BytesIO()
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(buffer, "png", optimize=True)
    return buffer.getvalue()


def refresh_lesson(path: Path, executed: Path) -> None:
    """Copy a run's outputs into the lesson, without widgets, timings and unanswered checks."""
    lesson, ran = (nbformat.read(file, 4) for file in (path, executed))
    if [cell.source for cell in lesson.cells] != [cell.source for cell in ran.cells]:
        sys.exit(f"{path.name} has changed since its run; run 'make workbook' first")
    for cell, done in zip(lesson.cells, ran.cells, strict=True):
        if cell.cell_type != "code" or "stub" in cell.metadata.get("tags", []):
            continue
        cell.execution_count, cell.outputs = done.execution_count, done.outputs
        for output in (output for output in cell.outputs if "data" in output):
            output.metadata = {}
            output.data.pop("application/vnd.jupyter.widget-view+json", None)
            if png := output.data.get("image/png"):
                output.data["image/png"] = base64.b64encode(small(base64.b64decode(png))).decode()
    nbformat.write(lesson, path)


def screenshots(out: Path) -> None:
    """The pictures of the README, if Chromium is there."""
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        return
    lesson = "book/notebooks/course/L04_availability.html#a-simulator"
    views = {"book": (lesson, 1300), "report": ("11_your_failure_log.html", 1000)}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for name, (address, width) in views.items():
            page = browser.new_page(viewport={"width": width, "height": int(0.75 * width)})
            page.goto(f"{out.resolve().as_uri()}/{address}", wait_until="networkidle")
            page.add_style_tag(content=":target > h2 { background: none !important; }")
            page.wait_for_timeout(1000)  # for the formulas
            (DOCS / "images" / f"{name}.png").write_bytes(small(page.screenshot()))


def main(out: Path) -> None:
    records = {}
    for notebook in sorted(ROOT.glob("notebooks/*.ipynb")):
        path = out / "records" / f"{notebook.stem}.json"
        if not path.exists() or (record := json.loads(path.read_bytes()))["quick"]:
            sys.exit(f"{out} has no full run of {notebook.stem}; run 'make workbook' first")
        records[notebook.stem] = record
    pages = {"reproduction": reproduction(records), "errata": errata(), "coverage": coverage()}
    for old in ROOT.glob("figures/*.png"):
        old.unlink()
    for record in records.values():
        for file in pictures(record):
            shutil.copyfile(out / file, ROOT / file)
    for lesson in ROOT.glob("notebooks/course/*.ipynb"):
        refresh_lesson(lesson, out / lesson.name)
    front = (out / "figures" / "lutfullaev2015_trade_off.png").read_bytes()
    (DOCS / "images" / "front.png").write_bytes(small(front))
    screenshots(out)
    for name, parts in pages.items():
        text = "\n\n".join(["<!-- Written by 'make figures'; edit data/ instead. -->", *parts])
        (DOCS / f"{name}.md").write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
