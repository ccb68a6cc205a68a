"""A scenario as a short piece of text, for addresses and for stamping on results."""

import base64
import json
import re
import zlib

from ..model.errors import ScenarioError
from ..model.scenario import Scenario
from .document import Document, check_storable, document_of

LINK_FORMAT = 1
MAX_LINK = 64_000  # characters; the least that a current browser keeps is about 80,000
MAX_UNPACKED = 5_000_000
STAMP = re.compile(r"mixsde=([0-9]{1,6})\.([A-Za-z0-9_-]*)")


def stamp(scenario: Scenario) -> str:
    text = json.dumps(document_of(scenario), separators=(",", ":"))
    packed = base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")
    return f"mixsde={LINK_FORMAT}.{packed}"


def read_stamp(text: str, field: str = "link") -> Document:
    """From the last stamp in `text`: a title before it could hold anything."""
    damaged = ScenarioError(
        field, "is damaged or cut short. Copy the whole of it again, or ask for the scenario file."
    )
    if not (found := STAMP.findall(text)):
        raise damaged
    version, packed = found[-1]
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


def _check_length(fragment: str) -> str:
    if len(fragment) > MAX_LINK:
        problem = f"needs {len(fragment):,} characters, over the limit of {MAX_LINK:,}."
        raise ScenarioError("link", f"{problem} Share the scenario as a file.")
    return fragment


def to_fragment(scenario: Scenario, tab: str = "live") -> str:
    """What follows the # of an address. A browser never sends that part in a request."""
    return _check_length(f"tab={tab}&{stamp(check_storable(scenario))}")


def read_fragment(fragment: str) -> tuple[Document, str]:
    """The scenario and the tab."""
    tab = re.search(r"(?:^|[#&])tab=([a-z]+)", _check_length(fragment))
    return read_stamp(fragment), tab[1] if tab else "live"
