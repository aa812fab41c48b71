"""The file of a preordering model."""

import base64
import json
import math
import zlib
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from treeconv.errors import file_error
from treeconv.io.columns import Numbers
from treeconv.io.decoding import TextStream
from treeconv.options import Json
from treeconv.prepare.hashing import BITS
from treeconv.prepare.preordering._families import ATTRIBUTES
from treeconv.prepare.preordering.typology.atlas import Atlas
from treeconv.prepare.preordering.typology.features import NAMES, OF_SOURCE_OR_NAME

# A model of one target has nothing that version 1 lacked, so older releases still open it.
_FOR_ONE_TARGET, _FOR_ALL = 1, 2
_TYPE = "preordering"
_WEIGHT = np.dtype("<f2")
_CHARACTERS_PER_LINE = 4096


class Universal(NamedTuple):
    """What a model for all languages has besides."""

    atlas: Atlas
    uses_typology: bool


class StoredModel(NamedTuple):
    templates: Sequence[str]
    bias: float
    weights: Numbers
    universal: Universal | None = None

    @classmethod
    def load(cls, stream: TextStream) -> Self:
        try:
            saved = json.loads(b"".join(stream.blocks()))
            if saved["type"] != _TYPE:
                raise TypeError
            if (version := saved["format_version"]) not in (_FOR_ONE_TARGET, _FOR_ALL):
                cause = f"format version {version!r} needs a newer treeconv"
                raise file_error(stream.name, "model", cause)
            templates, bias = list(saved["templates"]), float(saved["bias"])
            universal, known = None, set(ATTRIBUTES)
            if version == _FOR_ALL:
                universal = Universal(Atlas.load(saved["wals"]), bool(saved["uses_typology"]))
                known = NAMES if universal.uses_typology else OF_SOURCE_OR_NAME
            names = {name for template in templates for name in str.split(template)}
            if not (names <= known and math.isfinite(bias)):
                raise ValueError
            return cls(templates, bias, _weights_from("".join(saved["weights"])), universal)
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            cause = "this is no model of `treeconv preorder learn`, or a damaged one"
            raise file_error(stream.name, "model", cause) from None

    def text(self, learning: Json) -> str:
        """JSON, with the weights as 16-bit floats, packed by zlib and then in lines of Base64."""
        text = base64.b64encode(zlib.compress(self.weights.astype(_WEIGHT).tobytes(), 1)).decode()
        starts = range(0, len(text), _CHARACTERS_PER_LINE)
        saved = {
            "format_version": _FOR_ALL if self.universal else _FOR_ONE_TARGET,
            "type": _TYPE,
            "learning": learning,
            "templates": self.templates,
            "bias": self.bias,
            "weights": [text[at : at + _CHARACTERS_PER_LINE] for at in starts],
        }
        if self.universal:
            atlas, uses_typology = self.universal
            saved |= {"uses_typology": uses_typology, "wals": atlas.saved()}
        return json.dumps(saved, indent=1) + "\n"


def _weights_from(text: str) -> Numbers:
    size, unpacker = _WEIGHT.itemsize << BITS, zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.b64decode(text, validate=True), size + 1)
    except zlib.error:
        raise ValueError from None
    weights = np.frombuffer(data, _WEIGHT).astype(np.float32)
    if len(data) != size or not unpacker.eof or not np.isfinite(weights).all():
        raise ValueError
    return weights
