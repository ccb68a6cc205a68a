"""Messages as bytes: the length of a JSON text, that text, and the arrays that it points to."""

import json
import math
from typing import Any

import numpy as np

Message = dict[str, Any]


def plain(value: float | None) -> float | None:
    """JSON has no NaN."""
    return value if value is not None and math.isfinite(value) else None


def packed(message: Message) -> bytes:
    arrays, size = [], 0

    def pointer(value: Any) -> Any:
        nonlocal size
        if isinstance(value, np.generic):
            return value.item()
        arrays.append(value.astype(value.dtype.newbyteorder("<"), copy=False).tobytes())
        size += value.nbytes
        return {"array": [value.dtype.str[1:], size - value.nbytes, size]}

    text = json.dumps(message, default=pointer, separators=(",", ":"), allow_nan=False).encode()
    return b"".join([len(text).to_bytes(4, "little"), text, *arrays])
