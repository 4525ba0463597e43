"""Parses XML whatever its encoding."""

import re
from xml.etree import ElementTree

from baotin_edge.errors import InputError
from baotin_hub.tables.text import decode


def is_xml(data: bytes) -> bool:
    return data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def parse_xml(data: bytes, name: str) -> ElementTree.Element:
    """The root element, with the namespace taken off every tag."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    encoding = declared[1].decode() if declared else None
    # Editors save as UTF-8 and leave the declaration as it was, and the reverse.
    text, _ = decode(data, name, None if (encoding or "").lower().startswith("utf") else encoding)
    if "<!ENTITY" in text:
        raise InputError(f"{name}: XML that defines entities is not read")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{name}: not well-formed XML ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def text_at(element: ElementTree.Element, path: str) -> str:
    return (element.findtext(path) or "").strip()
