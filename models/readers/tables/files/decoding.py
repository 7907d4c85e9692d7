"""Which encoding a text file is in."""

import codecs
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from io import TextIOWrapper
from typing import TextIO

from models.readers.tables.cells import key
from models.readers.tables.files.source import Source
from models.readers.tables.headings import is_known
from models.yard.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp932", "gb18030")
_SUPERSETS = {"shift_jis": "cp932", "gbk": "gb18030", "gb2312": "gb18030", "utf-8": "utf-8-sig"}
_TITLES = {"cp1252": "Windows-1252", "cp932": "Shift-JIS", "gb18030": "GBK", "utf-8-sig": "UTF-8"}
_BLOCK = 1 << 22
_SAMPLE_BYTES = 100_000
_STRAY_BYTES = "daiya-stray-bytes"


def _as_latin(error: UnicodeError) -> tuple[str, int]:
    """Read a byte pasted in from another encoding as Windows-1252, which keeps different names different."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return bytes(error.object[error.start : error.start + 1]).decode("cp1252", "replace"), error.start + 1


codecs.register_error(_STRAY_BYTES, _as_latin)


@dataclass(frozen=True)
class Encoding:
    codec: str
    guessed: bool = False
    """Nothing in the file or the flags confirms it, so names may be garbled."""
    errors: str = "strict"

    @property
    def title(self) -> str:
        return _TITLES.get(self.codec, self.codec.upper())

    @contextmanager
    def open(self, source: Source) -> Iterator[TextIO]:
        with source.open() as file, TextIOWrapper(file, self.codec, self.errors) as text:
            yield text


def find_encoding(source: Source, named: str | None, expected: Sequence[str]) -> Encoding:
    """`expected` are names and values from the flags: the right encoding is one in which they appear."""
    start = source.start()
    for mark, codec in _MARKS:
        if start.startswith(mark):
            return Encoding(codec)
    if start.startswith(codecs.BOM_UTF8):
        return Encoding("utf-8-sig", errors=_STRAY_BYTES)
    if start.startswith(b"%PDF") or start[257:262] == b"ustar":
        raise InputError(f"{source} is a PDF or a tar archive, which is not read: save the table as CSV or XLSX.")
    if named:
        return _named(named)
    for codec, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return Encoding(codec)
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise InputError(f"{source} is neither text nor a workbook: unpack it, or save it as CSV or XLSX.")
    sample = _sample_unless_utf8(source)
    return _code_page(sample, expected) if sample else Encoding("utf-8-sig")


def _named(name: str) -> Encoding:
    try:
        codec = codecs.lookup(name).name
        "a".encode(codec)  # refuses codecs such as base64, which are not for text
    except (LookupError, ValueError):
        raise InputError(f"--encoding is {name}: write one such as utf-8, cp1252, shift_jis or gbk.") from None
    return Encoding(_SUPERSETS.get(codec, codec))


def _sample_unless_utf8(source: Source) -> bytes:
    """The distinct fields that are not ASCII, from the first block that is not UTF-8."""
    with source.open() as file:
        while block := file.read(_BLOCK) + file.readline(_BLOCK):
            try:
                block.decode()
            except UnicodeDecodeError:
                # None of these separators can be the second byte of a character.
                fields = dict.fromkeys(field for field in re.split(rb'[\r\n\t,;"]', block) if not field.isascii())
                return b"\n".join(fields)[:_SAMPLE_BYTES].rsplit(b"\n", len(fields) > 1000)[0]
    return b""


def _code_page(sample: bytes, expected: Sequence[str]) -> Encoding:
    texts = {}
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall("[^\x00-\x7f\ufffd]", as_utf8)) >= as_utf8.count("\ufffd"):
        texts["utf-8-sig"] = sample.decode(errors=_STRAY_BYTES)
    for codec in _CODE_PAGES:
        try:
            texts[codec] = sample.decode(codec)
        except UnicodeDecodeError:
            continue
    confirmations = {codec: _confirmations(text, expected) for codec, text in texts.items()}
    if any(confirmations.values()):
        return Encoding(max(texts, key=confirmations.__getitem__), errors=_STRAY_BYTES)
    # Statistical detection is unreliable on a few short names, so first see whether the letters settle it.
    likely = [codec for codec, text in texts.items() if _is_natural(text, codec)]
    if not likely:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=[*_CODE_PAGES, "cp1250", "cp1251", "cp949", "cp950"]).best()
        likely = [best.encoding if best else "cp1252"]
    return Encoding(likely[0], guessed=True, errors=_STRAY_BYTES)


def _confirmations(text: str, expected: Sequence[str]) -> int:
    plain = key(text)
    words = [word for word in plain.split()[:200] if not word.isascii() and len(word) > 1]
    wanted = [word for word in map(key, expected) if not word.isascii()]
    return sum(map(is_known, words)) + sum(word in plain for word in wanted) + bool(re.search(r"\d年\d+月", plain))


def _is_natural(text: str, codec: str) -> bool:
    """Whether the characters outside ASCII are the ones that people write in this encoding."""
    foreign = re.sub("[\x00-\x7f]", "", text)
    if codec in ("cp1252", "utf-8-sig"):
        odd = re.findall("[^À-ÿŒœŠšŽž°µ²³§€–—’“”«»\xa0]", foreign) + re.findall("[^\x00-\x7f]{3,}", text)
        return len(odd) <= len(foreign) / 20 or (codec != "cp1252" and not re.search("[\x80-\u07ff]", foreign))
    if codec == "cp932":
        return len(re.findall("[\uff61-\uff9f\ue000-\uf8ff]", foreign)) <= len(foreign) / 20
    return len(foreign.encode("gb2312", "ignore")) >= 2 * len(foreign) * 0.95
