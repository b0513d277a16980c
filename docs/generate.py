"""Refresh figures/ and the generated pages of docs/ from a full run: ``make figures``."""

import json
import re
import shutil
import sys
from pathlib import Path

import pandas as pd

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
PAPERS = {
    "alaswad2012": "Alaswad (2012)",
    "lutfullaev2015": "Lutfullaev (2015)",
    "bartholomew_biggs2009": "Bartholomew-Biggs, Zuo and Li (2009)",
    "olde_keizer2014": "Olde Keizer and Teunter (2014)",
    "nggada2012": "Nggada (2012)",
}
STATUSES = {
    "matches": "within a tolerance that follows from the printed digits or the standard error",
    "improves": "an optimisation result that we beat, re-evaluated under the paper's own model",
    "erratum": "misprinted or miscomputed; ours is checked against the [correction](errata.md)",
    "indicative": "depends on the authors' random draws or hardware; shown, not scored",
    "differs": "anything else; it fails the run",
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
    rows = [[title, *counts.loc[paper]] for paper, title in PAPERS.items()]
    parts = [
        "# Reproduction",
        "Each printed number that the workbook reproduces is computed afresh and compared. "
        "`make workbook` writes all the rows to `build/scorecard.csv`; these are the counts.",
        table(["Work", *STATUSES], [*rows, ["**All**", *counts.sum()]]),
        "\n".join(f"- `{status}`: {meaning}." for status, meaning in STATUSES.items()),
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
        "the text gives its tables. Causes are our inference. `data/` lists every corrected value.",
    ]
    for paper, title in PAPERS.items():
        rows = []
        wrong = read(paper, "published*.csv").query("kind == 'erratum'")
        for note, group in wrong.groupby("note", sort=False):
            first = group.iloc[0]
            more = f" and {len(group) - 1} more" if len(group) > 1 else ""
            example = f"{first['quantity']}: {first['published']} → {first['corrected']}{more}"
            rows.append([", ".join(group["item"].unique()), example, note])
        remarks = sorted((ROOT / "data" / paper).glob("remarks*.md"))
        parts += [f"## {title}", table(["Where", "Printed → correct", "Why"], rows)]
        parts += [re.sub(r"^# .*", "", file.read_text("utf-8")).strip() for file in remarks]
    return parts


def coverage() -> list[str]:
    parts = ["# Coverage", "Every table and figure of the five works: where it is, or why not."]
    for paper, title in PAPERS.items():
        rows = [
            [row.item, row.subject, _link(row.notebook), row.remark]
            for row in read(paper, "coverage*.csv").itertuples()
        ]
        parts += [f"## {title}", table(["Item", "Subject", "Notebook", "Remark"], rows)]
    return parts


def _link(notebook: str) -> str:
    return f"[{notebook[:2]}](../notebooks/{notebook}.ipynb)" if notebook else "none"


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
    for name, parts in pages.items():
        text = "\n\n".join(["<!-- Written by 'make figures'; edit data/ instead. -->", *parts])
        (DOCS / f"{name}.md").write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
