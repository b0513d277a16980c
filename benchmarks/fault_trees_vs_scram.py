"""Exact probability and importance of the Aralia fault trees, beside SCRAM (Debian's ``scram``).

    python benchmarks/fault_trees_vs_scram.py [FOLDER]

Times are of the processor, and include reading the file but not importing maintlab. SCRAM always
lists cut sets too. For the probability it is told to stop at those of one event, which is its
quickest way to the exact value. It then ranks only the events in those, so for importance it runs
in full where there are at most 200,000 cut sets; elsewhere its time is a lower bound, marked ">".
"With importance" is without Fussell-Vesely, which SCRAM lacks; "by default" is `importance()`.
"""

import json
import math
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from xml.etree import ElementTree

from maintlab import fault_trees

FOLDER = Path(__file__).parents[2] / "shared" / "fault-trees"
PATIENCE = 30  # seconds


def scram(path: Path, *options: str) -> tuple[ElementTree.Element | None, float]:
    """SCRAM's report, or None if it takes too long, and its time."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "report.xml")
        command = ["scram", "--bdd", "--probability", "1", *options, path, "-o", output]
        try:
            subprocess.run(command, check=True, timeout=PATIENCE)
            report = ElementTree.parse(output).getroot()
        except subprocess.TimeoutExpired:
            report = None
    return report, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def compare(path: Path, published: dict) -> list[float] | None:
    """Print a tree's row, after checking its values. Return the five times if SCRAM finishes."""
    started = time.process_time()
    tree = fault_trees.read(path)
    probability, ours = tree.probability(), time.process_time() - started
    tree.importance(fussell_vesely=False)
    middle = time.process_time()
    table, ours_ranked = tree.importance(), middle - started
    default = ours + time.process_time() - middle
    assert math.isclose(probability, published["probability"], rel_tol=1e-5), path
    exact = f"{default:.2f}" + ("" if table["fussell_vesely"].notna().all() else ", left out")
    report, theirs = scram(path, "-l", "1")
    if report is None:
        print(f"| {path.stem} | {ours:.2f} | > {theirs:.0f} | {ours_ranked:.2f} | | {exact} |")
        return None
    full = published["minimal_cut_sets"] <= 200_000
    report, theirs_ranked = scram(path, "--importance", "1", *([] if full else ["-l", "1"]))
    for event in [] if report is None else report.iterfind(".//importance/basic-event"):
        row = table.loc[event.get("name")]
        # With negation SCRAM 0.16 can give the wrong sign, as its own probabilities show.
        values = {"MIF": abs(row["birnbaum"])}
        if tree.coherent:
            values |= {"RAW": row["raw"], "RRW": row["rrw"]}
        for key, value in values.items():
            printed = abs(float(event.attrib[key]))
            if key == "RRW" and printed == 0:
                printed = math.inf
            assert math.isclose(value, printed, rel_tol=1e-5), (path, event.attrib)
    print(
        f"| {path.stem} | {ours:.2f} | {theirs:.2f} | {ours_ranked:.2f} "
        f"| {'' if full else '> '}{theirs_ranked:.2f} | {exact} |"
    )
    return [ours, theirs, ours_ranked, theirs_ranked, default]


def main(folder: Path) -> None:
    if not (shutil.which("scram") and folder.is_dir()):
        print(f"Skipped: this needs scram, and the Aralia trees in {folder}.")
        return
    warnings.filterwarnings("ignore", "Fussell-Vesely")
    print("| Tree | Probability, s | SCRAM | With importance, s | SCRAM | By default, s |")
    print("|---|---|---|---|---|---|")
    rows = [
        compare(listing.with_name(f"{name}.xml"), published)
        for listing in sorted(folder.rglob("expected.json"))
        for name, published in json.loads(listing.read_text())["trees"].items()
    ]
    a, b, c, d, e = map(sum, zip(*filter(None, rows), strict=True))
    print(f"| all that SCRAM solves | {a:.2f} | {b:.2f} | {c:.2f} | > {d:.2f} | {e:.2f} |")
    print(f"Our time over SCRAM's: {a / b:.2f} for probability, {c / d:.2f} with importance,")
    print(f"and {e / d:.2f} with the default importance(), which has Fussell-Vesely too.")
    print(f"Our peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB.")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else FOLDER)
