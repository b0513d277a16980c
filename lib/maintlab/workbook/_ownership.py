"""Telling the files that maintlab wrote in an output folder from those that are the user's.

A record lists the digest of each file written with it. A file is ours while it has that digest:
once it is edited, it is the user's.
"""

import hashlib
import re
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from maintlab import _files
from maintlab._checks import InputError
from maintlab._warnings import a_few
from maintlab.workbook._notebook import Notebook

Records = Mapping[str, Mapping[str, Any]]
SHARED = ["index.html", "scorecard.csv"]
# Records of version 0.1 have no digests. Their files count as edited if they are this much newer
# than the record, which leaves time for the folder to have been copied.
_COPY_SECONDS = 60


def digests(files: Mapping[str, bytes]) -> dict[str, str]:
    """What a record keeps of the files written with it."""
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


def foreign(out: Path, names: Iterable[str], records: Records) -> list[str]:
    """Those of the files under `out` that exist, and are not as maintlab left them."""
    return [name for name in names if (out / name).is_file() and not _ours(out, name, records)]


def protect(out: Path, names: Iterable[str], records: Records) -> None:
    """Refuse to overwrite files of the user's."""
    if theirs := foreign(out, names, records):
        it = "it" if len(theirs) == 1 else "them"
        raise InputError(
            f"the results would overwrite {a_few([out / name for name in theirs])}, which "
            f"maintlab did not write or which changed since; move {it}, or choose another --out"
        )


def expected(out: Path, notebook: Notebook) -> list[str]:
    """The files in `out` that the notebook's text shows it will write.

    A figure or table whose label is computed is not found here, but when the results are saved.
    """
    code = "\n".join(cell.source for cell in notebook.node().cells if cell.cell_type == "code")
    words = "|".join(map(re.escape, re.findall(r"""["'](\w[\w.-]*)["']""", code)))
    saved = re.compile(rf"({words})_(figure_|table_)?({words})(\.png|\.pdf|\.csv)?")
    found = [*out.glob("figures/*"), *out.glob("tables/*")]
    own = [f"{path.parent.name}/{path.name}" for path in found if saved.fullmatch(path.name)]
    return [*SHARED, f"{notebook.name}.html", f"{notebook.name}.ipynb", *own]


def _ours(out: Path, name: str, records: Records) -> bool:
    (digest,) = _files.digests(out / name)
    for notebook, record in records.items():
        if "digests" in record:
            if record["digests"].get(name) == digest:
                return True
        elif name in [*SHARED, f"{notebook}.html", f"{notebook}.ipynb", *record["files"]]:
            written = (out / "records" / f"{notebook}.json").stat().st_mtime
            if (out / name).stat().st_mtime <= written + _COPY_SECONDS:
                return True
    # One that cannot be read is open in Excel. Writing it will fail too, and say so.
    return not digest or _untouched_workbook(out / name)


def _untouched_workbook(path: Path) -> bool:
    """Notebooks in JupyterLab write workbooks without a record, but dated 1980 until edited."""
    try:
        with zipfile.ZipFile(path) as archive:
            entry = archive.getinfo("docProps/core.xml")
            stated = re.search(rb":modified[^>]*>1980-", archive.read(entry))
            return bool(stated) and entry.date_time[0] == 1980  # editors renew one or the other
    except (zipfile.BadZipFile, KeyError):
        return False
