"""Writing a file whole or not at all, and decoding text as people save it."""

import codecs
from pathlib import Path

from rdexkit.atomic import replacing, write_atomically

__all__ = ["ABLATIONS", "CONF", "decode_text", "replacing", "write_atomically"]

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel has both folders inside the package, and a checkout has them beside it.
_ROOT = _PACKAGE if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent
CONF = _ROOT / "conf"
ABLATIONS = _ROOT / "ablations"


def decode_text(data: bytes, *, errors: str = "replace") -> str:
    """Decode UTF-8 or UTF-16, with or without a byte order mark, or UTF-32 with one. Line ends are kept.

    Letters of an older code page become U+FFFD, or raise `UnicodeDecodeError` with `errors="strict"`.
    """
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    return data.decode(encoding or "utf-8", errors).removeprefix("\ufeff")
