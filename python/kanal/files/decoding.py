"""Turns a file's bytes into text.

The two Windows code pages are told apart by the spelling of the languages that use them. A
statistical detector has too little to go on in a table with one accented name: charset-normalizer
reads "Peña" as "Peńa" and "m³/h" as "mł/h".
"""

import codecs
import io
import re
import unicodedata
from itertools import islice
from pathlib import Path

from kanal.base.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# For each language, the accented letters in the places where it writes them, in lower case.
_SPELLINGS = {
    "cp1250": (
        r"[óż]|(?<=\w\w)ł|ł(?=\w)|\B[ąę](?![aeiouy])|\B[ńć](?![aeiouys])|[śź]|\bć",  # Polish
        r"[áéíóšúýž]|č(?![bcdfgmqrs])|\B[ěů]\B|\Bů|ně|(?<!s)ř(?![bdgy\d])|[ďťň](?![eiy])",  # Czech
        r"[áäéíľóôšúýž]|č(?![bcdfgmqrs])|(?<=[bdhkltv])[ĺŕ]\B|[ďťň](?![eiy])",  # Slovak
        r"[áéíóöőúüű]",  # Hungarian
        r"[âîşţ]|ă(?!o)",  # Romanian
        r"[đšž]|[čć](?![bcdfgmqrs])",  # Croatian and Slovene
    ),
    "cp1252": (
        r"[àâçéëêîïôûüœ]|è(?=[b-df-hj-np-tv-z]{1,2}(?:e|ue)|s\b)|(?<=o)ù",  # French
        r"[áéíóúü¡]|(?<=[aeiouáéíóú])ñ(?=[aeiouáéíóú])|(?<!\w)¿(?=.*\?)",  # Spanish
        r"[àáâçéêíóôú]|ã(?=[oe]|s?\b)|õ(?=e)",  # Portuguese
        r"[àèéìòù]\b",  # Italian
        r"[åæäöøé]",  # Danish, Norwegian and Swedish
        r"[äöüß]",  # German
    ),
}
_SYMBOLS = r"(?:(?<=m)|(?<=ft))[²³](?![a-z])|(?<![a-z])[£¼½¾øº](?![a-z]{2})|[°±µ§€‰×·–—‘’„“”…\xa0]"
_LINES_JUDGED = 2000

# Polish capitals, as in PÓŁNOC, whose cp1250 bytes happen to be valid UTF-8.
_FALSE_UTF8 = re.compile(rb"[\xca\xd3][\x8c\x8f\xa3\xaf]")
_TRUE_UTF8 = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Text with composed accents and Unix line ends. A byte-order mark overrules `encoding`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_encoding(data, path)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise _not_text(path, data, error.start, f"is not {encoding} text") from None
    except (LookupError, ValueError):
        raise InputError(
            f'{path}: the encoding "{encoding}" is unknown. Give one such as "cp1250".'
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def _not_text(path: Path, data: bytes, position: int, cause: str) -> InputError:
    line = data.count(b"\n", 0, position) + 1
    return InputError(f"{path}, line {line}: {cause}. Save the file with the encoding UTF-8.")


def _unmarked_encoding(data: bytes, path: Path) -> str:
    start = data[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    if data.isascii():
        return "utf-8"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        # Looking for the first bytes alone is many times quicker, and most files have none.
        if any(lead in data for lead in b"\xc2\xc3\xc4\xc5\xe2") and _TRUE_UTF8.search(data):
            raise _not_text(path, data, error.start, "mixes UTF-8 with another encoding") from None
        return _code_page(data, path)
    return "cp1250" if _FALSE_UTF8.sub(b"", data).isascii() else "utf-8"


def _code_page(data: bytes, path: Path) -> str:
    """The page in which one language explains most letters; cp1250 where both do as well."""
    lines = (line for line in io.BytesIO(data.replace(b"\r", b"\n")) if not line.isascii())
    sample = b"".join(islice(lines, _LINES_JUDGED))[: 200 * _LINES_JUDGED]
    misfits = {page: _misfits(sample.decode(page, "replace"), page) for page in _SPELLINGS}
    page = min(misfits, key=misfits.__getitem__)
    # Other scripts show as long runs of bytes, which few words in Latin letters have.
    run = re.search(rb"[\x80-\xff]{4}|[\x80-\x9f][A-Z][\x80-\x9f]", sample)
    if run and (misfits[page] or re.search(rb"[\x80-\xff]{6}", sample)):
        cause = "is not UTF-8, UTF-16, cp1250 or cp1252 text"
        raise _not_text(path, data, data.index(run[0]), cause)
    return page


def _misfits(text: str, page: str) -> int:
    rest = re.sub(_SYMBOLS, "-", text.lower())
    unexplained = (re.sub(spelling, "", rest) for spelling in _SPELLINGS[page])
    return min(len(left) - len(left.encode("ascii", "ignore")) for left in unexplained)
