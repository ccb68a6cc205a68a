"""A scenario as a short piece of text, for addresses and for stamping on results."""

import base64
import json
import re
import zlib

from ..errors import ScenarioError
from ..problems.scenario import Scenario
from .document import Document, document_of

LINK_FORMAT = 1
MAX_UNPACKED = 5_000_000
_PACKED = r"([0-9]{1,6})\.([A-Za-z0-9_-]*)"
STAMP = re.compile(f"mixsde={_PACKED}")


def pack(document: Document) -> str:
    text = json.dumps(document, separators=(",", ":"), default=str)
    packed = base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")
    return f"{LINK_FORMAT}.{packed}"


def unpack(text: str, field: str = "link") -> Document:
    damaged = ScenarioError(
        field, "is damaged or cut short. Copy the whole of it again, or ask for the scenario file."
    )
    if not (found := re.match(_PACKED, text)):
        raise damaged
    version, packed = found.groups()
    if int(version) > LINK_FORMAT:
        raise ScenarioError(field, "is damaged, or was made by a newer mixsde. Upgrade mixsde.")
    unpacker = zlib.decompressobj()  # its checksum is what tells of damage
    try:
        content = unpacker.decompress(base64.urlsafe_b64decode(packed + "=="), MAX_UNPACKED)
        document = json.loads(content) if unpacker.eof and not unpacker.unused_data else None
    except (ValueError, RecursionError, zlib.error):
        raise damaged from None
    if unpacker.unconsumed_tail:
        raise ScenarioError(field, f"unpacks to over {MAX_UNPACKED:,} bytes. Make it smaller.")
    if not isinstance(document, dict) or int(version) < 1:
        raise damaged
    return document


def stamp(scenario: Scenario) -> str:
    return f"mixsde={pack(document_of(scenario))}"


def read_stamp(text: str, field: str = "link") -> Document:
    """From the last stamp in `text`: a title before it could hold anything."""
    found = STAMP.findall(text)
    return unpack(".".join(found[-1]) if found else "", field)
