"""Show that the scorecard can fail: ``make planted-bugs``, or give some papers' names.

Each ``PAPER.toml`` here lists faults of a model. One at a time, each is planted in a copy of the
library, and a quick run of its notebook must then score a printed number as ``differs``. A crash
does not count.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def bugs(papers=()):
    """Each has a `fault` in words, a `file`, the `right` and `wrong` text, and a `notebook`."""
    files = [HERE / f"{paper}.toml" for paper in papers] or sorted(HERE.glob("*.toml"))
    return [bug for file in files for bug in tomllib.loads(file.read_text("utf-8"))["bug"]]


def caught(bug):
    with tempfile.TemporaryDirectory() as name:
        copy = Path(name)
        for folder in ("lib", "data", "notebooks"):
            shutil.copytree(ROOT / folder, copy / folder)
        file = copy / "lib/maintlab" / bug["file"]
        file.write_text(file.read_text("utf-8").replace(bug["right"], bug["wrong"]), "utf-8")
        command = [Path(sys.executable).with_name("maintlab"), "run", bug["notebook"], "--quick"]
        environment = os.environ | {"PYTHONPATH": str(copy / "lib")}
        run = subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)
        records = [json.loads(path.read_bytes()) for path in copy.glob("build/records/*.json")]
    count = sum(row["status"] == "differs" for record in records for row in record["scores"])
    verdict = f"caught by {count} rows" if count else f"MISSED {run.stderr.strip()}"
    print(f"{bug['notebook']}: {bug['fault']}: {verdict}", flush=True)
    return count > 0 and run.returncode == 1


if __name__ == "__main__":
    with ThreadPoolExecutor(int(os.environ.get("JOBS", 2))) as pool:
        results = list(pool.map(caught, bugs(sys.argv[1:])))
    print(f"{sum(results)} of {len(results)} planted bugs caught")
    sys.exit(not all(results))
