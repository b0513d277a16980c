"""From the bytes of a user's file to text.

A byte-order mark settles the encoding, and so does valid UTF-8. A Windows code page is not recorded
in the file and has to be guessed. Digits and separators are the same in all of them, so a wrong
guess can only garble names: the reader goes on, and warns with a sample of what it read.
"""

import codecs
import os
import re
from pathlib import Path

from maintlab._checks import InputError, shown
from maintlab._warnings import warn

MAX_BYTES = 200_000_000
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# For each code page, a pattern for what its languages do not write. Alphabets do not mix with
# Latin letters or symbols inside a word, nor put a capital after a small letter.
_SIGNS = "€£¥§°±²³µ·×©®™№–—‘’“”„«»…\xa0"
_IN_WORD = r"[€£¥§±³©®][a-z]|[a-z][£¥§±][a-z]"
_MIXED = r"[A-Za-z][{0}]|[{0}][A-Za-z]"
_CODE_PAGES = {
    "cp1252": rf"[^\0-~À-ÏÑ-ÖØ-Üß-ïñ-öø-üœŒºª{_SIGNS}]|[À-ÿ]{{4}}|[a-zà-ÿ][À-Ü]|{_IN_WORD}"
    r"|(?<![A-Za-zÀ-ÿ])[À-ÿ]{2,}(?![A-Za-zÀ-ÿ])|[À-ÿ][°±µ·×«§]|[°±µ·×»§][À-ÿ]",
    "cp1251": rf"[^\0-~А-яЁёІіЇїЄє{_SIGNS}]|[а-я][А-Я]|[А-Я]{{2}}[а-я]|[А-я][°±µ·§]|[°±µ·§][А-я]|"
    + _MIXED.format("А-я"),
    "cp1250": rf"[^\0-~À-ž{_SIGNS}]|[À-ž]{{5}}|{_IN_WORD}|(?<!\w)[À-ž]{{2,}}(?!\w)"
    r"|[À-ž][°±µ·×«§]|[°±µ·×»§][À-ž]",
}


def read_text(path: str | os.PathLike[str], *, encoding: str | None = None) -> str:
    """The text of a file in UTF-8, UTF-16 or a Windows code page, with ``\\n`` ending its lines.

    `encoding`, such as ``"cp1250"``, replaces the guess at a code page.
    """
    return decode(read_bytes(path), os.fspath(path), encoding)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The bytes of a file, or an error that says why not."""
    if not isinstance(path, str | os.PathLike) or path == "":
        raise InputError(f"expected the path of a file; got {shown(path)}")
    try:
        with Path(path).expanduser().open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            data = b"" if size > MAX_BYTES else file.read(size or MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file (looked for {Path(path).absolute()})") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}") from None
    if max(size, len(data)) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB")
    return data


def decode(data: bytes, name: str, encoding: str | None) -> str:
    """`data` as text. `name` is what messages call the file."""
    known = next((e for mark, e in _MARKS.items() if data.startswith(mark)), None)
    known = known or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(known or "utf-8")
    except (LookupError, TypeError):
        raise InputError(
            f"encoding must be a name such as 'utf-8' or 'cp1252'; got {shown(encoding)}"
        ) from None
    except UnicodeDecodeError as error:
        if known or _mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{name}, line {line}: byte {data[error.start]:#04x} is not {known or 'utf-8'} "
                "like the rest; retype that character, or save the file again as UTF-8"
            ) from None
        text = _from_code_page(data, name)
    _refuse_binary(text, name)
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _refuse_binary(text: str, name: str) -> None:
    start = text[:4000]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise InputError(f"{name} is not a text file")


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16 every other byte of digits and separators is zero."""
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) <= len(data[:2000]) / 5:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad > 3 * bad


def _from_code_page(data: bytes, name: str) -> str:
    """Decode with the code page under which the file's words look least odd."""
    _refuse_binary(data[:4000].decode("latin-1"), name)
    fields = dict.fromkeys(re.split(rb"[\r\n\t,;]", data))
    sample = b"\n".join([field for field in fields if not field.isascii()][:500])
    readings = {}
    for page in [*_CODE_PAGES, "cp949", "gbk", "cp932", "cp950"]:
        try:
            readings[page] = _oddities(sample.decode(page), page)
        except UnicodeDecodeError:
            continue
    page = min(readings, key=readings.__getitem__, default="cp1252")
    if readings.get(page, 1):  # none is free of oddities: Greek, Turkish, Hebrew, ...
        from charset_normalizer import from_bytes

        pages = [f"cp{n}" for n in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]
        best = from_bytes(sample, cp_isolation=pages).best()
        page = best.encoding if best and best.coherence > 0.3 else page
    example = sample.decode(page, "replace").partition("\n")[0].strip('" ')
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        raise InputError(
            f"{name} is in an unknown encoding; name it, as in encoding='cp1250', or save the "
            "file as UTF-8"
        ) from None
    warn(
        f"{name} is not UTF-8 and was read as {page}, which gives {shown(example)}. If that "
        "looks wrong, name the code page, as in encoding='cp1250'."
    )
    return text


def _oddities(text: str, page: str) -> int:
    """How many places in `text` its code page's languages would not write."""
    if page in _CODE_PAGES:
        return len(re.findall(_CODE_PAGES[page], text))
    # The East Asian code pages keep their everyday characters in one range of leading bytes.
    low, high = {"cp949": (0xB0, 0xC8), "gbk": (0xA1, 0xD7), "cp932": (0x81, 0x98)}.get(
        page, (0xA1, 0xC6)
    )
    trail = 0xA1 if page in ("cp949", "gbk") else 0x40
    codes = [character.encode(page) for character in text if not character.isascii()]
    return sum(not (len(c) == 2 and low <= c[0] <= high and c[1] >= trail) for c in codes)
