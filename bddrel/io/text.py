"""The one place where a file becomes text: its size, encoding and line ends."""

import codecs
import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from bddrel.caveats import collecting_caveats, record_caveats
from bddrel.errors import LimitError, ModelError, quoted
from bddrel.printing.text import printable

MOST_BYTES = 100 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "cp850", "cp866", "koi8-r", "iso8859-2", "mac-roman"),
)
# A byte that is not UTF-8 is held as the surrogate U+DC00 + byte until its meaning is settled.
_UNDECODED = re.compile("[\udc80-\udcff]+")
_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_WESTERN_SIGNS = "€…‘’“”•–—™œŒ\xa0§©«»®°±²µ·½ªº"
_COMMENT = re.compile(r"(?<![^\r\n])[ \t]*+(?:#|//)[^\r\n]*")
_FENCE = re.compile(r"\A(\s*)```[\w-]*[ \t]*(\n.*\n)```\s*\Z", re.DOTALL)
_held_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(place: object, message: str, *, is_caveat: bool = False) -> None:
    """Tell the user how a file was read. The "bddrel" logger prints to stderr by default.

    A note is a caveat if it tells of a guess, an assumption, or unread input that may be data. The
    model that is being read then carries it too.
    """
    text = printable(f"{place}: {message}")
    if is_caveat:
        record_caveats([text])
    if (held := _held_notes.get()) is not None:
        held.append(text)
        return
    import logging

    logging.getLogger("bddrel").warning("%s", text)


def note_caveat(place: object, message: str) -> None:
    """Give a note that is always a caveat."""
    note(place, message, is_caveat=True)


@contextmanager
def without_notes() -> Iterator[list[str]]:
    """Yield a list that receives the block's notes, so that they are not logged.

    The block's caveats do not reach a model that is being made outside it.
    """
    held: list[str] = []
    token = _held_notes.set(held)
    try:
        with collecting_caveats(pass_on=False):
            yield held
    finally:
        _held_notes.reset(token)


def line_at(path: Path, text: str, offset: int) -> str:
    """The place of a character, as messages give it."""
    line = text.count("\n", 0, offset) + 1
    return f"{path}, line {line}"


def too_large(path: object) -> LimitError:
    return LimitError(f"{path}: larger than the limit of {MOST_BYTES // 2**20} MiB for a model.")


def read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if size > MOST_BYTES:
            raise too_large(path)
        with open(path, "rb") as file:
            content = file.read(size + 1)
            if len(content) > size:  # a pipe or a device does not tell its size
                content += file.read(MOST_BYTES)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError(f"{path}: cannot be read: {reason}.") from None
    if len(content) > MOST_BYTES:
        raise too_large(path)
    return content


def decode(
    content: bytes, path: Path, encoding: str | None = None, names: Collection[str] | None = None
) -> str:
    """The text, with "\\n" for each line end.

    A byte-order mark decides the encoding, then `encoding`, then UTF-8. `names` are all the names
    that the text may use, which tell one legacy code page from another.
    """
    encoding = _marked_encoding(content) or encoding
    if encoding is None:
        text = content.decode("utf-8", "surrogateescape")
        if not text.isascii() and _UNDECODED.search(text):
            text = _from_code_page(content, text, path, names)
    else:
        try:
            text = content.decode(encoding)
        except (LookupError, ValueError) as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise ModelError(
                f"{path}, line {line}: cannot be read in the encoding {quoted(encoding)}."
            ) from None
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Marks turn up inside files that were joined, and DOS programs end a file with Ctrl-Z.
    text = _FENCE.sub(r"\1\2", text.replace("\ufeff", "").rstrip("\x1a"))
    if not text or text.isspace():
        raise ModelError(f"{path}, line 1: the file is empty.")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:200]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:  # UTF-16 without its mark
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_code_page(content: bytes, text: str, path: Path, names: Collection[str] | None) -> str:
    western = text.translate(_AS_WESTERN)
    if names is not None:
        # A wrong choice cannot go unseen here: it leaves a name that is not in the model.
        non_ascii = [name for name in names if not name.isascii()][:200]
        readings = [
            western,
            *(content.decode(page, "replace") for page in _CODE_PAGES if non_ascii),
        ]
        return max(readings, key=lambda reading: sum(name in reading for name in non_ascii))
    # What a comment says does not matter.
    text = _COMMENT.sub(lambda match: " " * len(match[0]), text)
    if not (runs := list(_UNDECODED.finditer(text))):
        return western
    for run in runs:
        letters = western[run.start() : run.end()]
        is_western = all(
            (letter >= "À" and letter <= "ÿ") or letter in _WESTERN_SIGNS for letter in letters
        )
        neighbours = text[max(0, run.start() - 1) : run.start()] + text[run.end() : run.end() + 1]
        longest = 3 if re.search("[a-zA-Z]", neighbours) else 1
        if not is_western or len(letters) > longest:
            raise ModelError(
                f"{line_at(path, text, run.start())}: the text is not UTF-8, and its code page "
                "cannot be told. Save it as UTF-8, or give the encoding, such as cp1251 or gbk."
            )
    note(
        line_at(path, text, runs[0].start()),
        "not UTF-8, so read as Windows-1252. Give the encoding if names look wrong.",
    )
    return western


def tidy(name: str) -> str:
    """A name without the differences that a reader cannot see: spacing and composed accents."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name).replace("\u200b", "")
    return " ".join(name.replace("\0", "").split())
