"""Turns a file's bytes into text, Vietnamese code pages included, and text into match keys."""

import codecs
import importlib
import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

from baotin_edge.errors import InputError

MAX_BYTES = 200_000_000
_COMPRESSED = {b"\x1f\x8b": "gzip", b"BZh91AY": "bz2", b"\xfd7zXZ": "lzma"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TCVN3: Mapping[int, int | str] = str.maketrans(
    bytes.fromhex(
        "a1a2a3a4a5a6a7a8a9aaabacadae b5b6b7b8b9 bbbcbdbec6 c7c8c9cacb cccecfd0d1 d2d3d4d5d6"
        "d7d8dcddde dfe1e2e3e4 e5e6e7e8e9 eaebecedee eff1f2f3f4 f5f6f7f8f9 fafbfcfdfe"
    ).decode("latin-1"),
    "ĂÂÊÔƠƯĐăâêôơưđàảãáạằẳẵắặầẩẫấậèẻẽéẹềểễếệìỉĩíịòỏõóọồổỗốộờởỡớợùủũúụừửữứựỳỷỹýỵ",
)
_TONES = "\u0301\u0300\u0309\u0303\u0323"  # sắc, huyền, hỏi, ngã, nặng
# VNI writes a vowel, then one byte for its marks.
_VNI_MARKS = (
    dict(zip("ùøûõï", _TONES, strict=True))
    | {k: "\u0302" + tone for k, tone in zip("âáàåãä", ["", *_TONES], strict=True)}
    | {k: "\u0306" + tone for k, tone in zip("êéèúüë", ["", *_TONES], strict=True)}
)
_VNI: Mapping[int, int | str] = str.maketrans(
    dict(zip("ôöñæóòîÔÖÑÆÓÒÎ", "ơưđỉĩịỵƠƯĐỈĨỊỴ", strict=True))
    | _VNI_MARKS
    | {key.upper(): marks for key, marks in _VNI_MARKS.items()}
)
_FONTS = {"TCVN3": _TCVN3, "VNI": _VNI}
_MOSTLY = 0.6  # the share of its accented words by which a text is taken for Vietnamese
_SYLLABLE = re.compile(
    "(?:[bcdđghklmnpqrstvx]{1,3})?(?:[aăâeêioôơuưy]|[iyu]ê|u[ôâơă]|ư[ơa]|o[aăe]|i[aăâoôơưu]"
    "|u[aeyo]|uy[êa]|iư[ơa])?(?:[iouy]|ch|ng|nh|[chklmnprt])?"
)


def read_bytes(path: str | Path) -> bytes:
    """The file's content, unpacked if it is .gz, .bz2 or .xz."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if module := next((m for mark, m in _COMPRESSED.items() if data.startswith(mark)), None):
        try:
            data = importlib.import_module(module).open(io.BytesIO(data)).read(MAX_BYTES + 1)
        except Exception as error:  # each module has errors of its own
            raise InputError(f"{path}: the compressed file is damaged ({error})") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 10**6} MB")
    if not data.strip():
        raise InputError(f"{path}: the file is empty")
    return data


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text in NFC, and a remark if its encoding had to be inferred."""
    remark = ""
    encoding = next((e for mark, e in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 3:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = _decode_as(data, encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError:
        if encoding is not None:
            raise InputError(f"{name}: not valid {encoding} text") from None
        text, remark = _infer(data)
    return unicodedata.normalize("NFC", text.replace("\0", "")), remark


def in_unicode(texts: Sequence[str]) -> tuple[Sequence[str], str]:
    """Mends text that was typed in an old Vietnamese font and then saved as Latin letters.

    With a remark if there is any, such as 'M¨ng §en' for 'Măng Đen'.
    """
    accented = [text for text in dict.fromkeys(texts) if not text.isascii()]
    latin = [text for text in accented if max(text) <= "\xff"]
    # A sign that stands alone, or belongs to a unit, would pass for a syllable.
    shown = {
        t: re.sub(r"(?i)(?<![^\W\d])µ[mgs]\b|\S*[²³º]|(?<!\S)[^a-z\s]+(?!\S)", "", t)
        for t in latin[:2000]
    }
    garbled = " ".join(s for s in shown.values() if not s.isascii() and _vietnamese_share(s) < 1)
    shares = {font: _vietnamese_share(garbled.translate(_FONTS[font])) for font in _FONTS}
    font = max(shares, key=lambda key: shares[key])
    if shares[font] < _MOSTLY or shares[font] <= _vietnamese_share(garbled):
        return texts, ""
    mended = {}
    for text in latin:
        other = unicodedata.normalize("NFC", text.translate(_FONTS[font]))
        gain = _vietnamese_share(other) - _vietnamese_share(text)
        # What reads well either way is in the old font, unless the file also has true Unicode.
        if gain > 0 or (gain == 0 and len(latin) == len(accented)):
            mended[text] = other
    remark = f"text in the old {font} font encoding was converted; check the names"
    return [mended.get(text, text) for text in texts], remark


def plain_ascii(data: bytes, name: str) -> bytes:
    """With Unix line ends, for a reader that takes nothing else."""
    text = re.sub(r"\r\n?", "\n", decode(data, name)[0])
    return text.replace("\xa0", " ").encode("ascii", "replace")


def fold(text: str) -> str:
    """Lower case, no accents, words one space apart: 'Độ sâu (km)' is 'do sau km'."""
    plain = unicodedata.normalize("NFKD", text.lower().replace("đ", "d").replace("ð", "d"))
    letters = "".join(c for c in plain if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters))


def words(text: str) -> list[str]:
    """As `fold`, and split where the case changes: 'OriginTimeJST' is origin, time, jst."""
    return fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)).split()


def _decode_as(data: bytes, encoding: str) -> str:
    table = _FONTS.get(encoding.upper())
    return data.decode("latin-1").translate(table) if table else data.decode(encoding)


def _infer(data: bytes) -> tuple[str, str]:
    """A code page leaves no mark, so take the one under which the words are Vietnamese."""
    fix = "if names look wrong, save the file as UTF-8"
    escaped = data.decode("utf-8", "surrogateescape")
    stray = re.findall("[\udc80-\udcff]", escaped)
    if len(re.findall("[\u0080-\ud7ff]", escaped)) >= len(stray):
        text = escaped.translate({0xDC00 + byte: byte for byte in range(128, 256)})
        return text, f"{len(stray)} byte(s) are not UTF-8 and were read as Latin-1; {fix}"
    readings = {
        "Windows-1258": data.decode("cp1258", "replace"),
        "TCVN3": _decode_as(data, "tcvn3"),
        "VNI": _decode_as(data, "vni"),
    }
    shares = {label: _vietnamese_share(text) for label, text in readings.items()}
    label = max(shares, key=lambda key: shares[key])
    if shares[label] < _MOSTLY:
        label, readings["Windows-1252"] = "Windows-1252", data.decode("cp1252", "replace")
    return readings[label], f"the encoding is not UTF-8 and was taken to be {label}; {fix}"


def _vietnamese_share(text: str) -> float:
    words = [w for w in re.split(r"[\x00-@\[-`{-\x7f°]+", text[:200_000]) if not w.isascii()]
    good = 0
    for word in words:
        parts = unicodedata.normalize("NFD", word.lower())
        toneless = unicodedata.normalize("NFC", re.sub(f"[{_TONES}]", "", parts))
        cased = word[1:] in (word[1:].lower(), word[1:].upper())
        one_tone = sum(map(parts.count, _TONES)) <= 1
        good += cased and one_tone and bool(_SYLLABLE.fullmatch(toneless))
    return good / max(len(words), 1)
