"""A phrase model: its file, and projecting phrases by it."""

import base64
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from treeconv.constituency.evaluation.brackets import category_of
from treeconv.constituency.learnt._candidates import Candidates
from treeconv.constituency.learnt._choice import Chains, project_best
from treeconv.constituency.learnt._features import Attribute, Describer, FeatureSpace
from treeconv.constituency.learnt._network import Network
from treeconv.constituency.styles._projection import Projection
from treeconv.errors import file_error, warn
from treeconv.io.decoding import TextStream
from treeconv.options import StrPath
from treeconv.projectivity._lift import Lifting

FORMAT_VERSION = 1
# The attributes that have lists of values, as the file names them.
COLUMNS = ("form", "lemma", "coarse_tag", "fine_tag", "features", "relation")

_TYPE = "treeconv phrase model"
_WEIGHT = np.dtype("<f2")
_CHARACTERS_PER_LINE = 4000
# A phrase raises F1 if it is right more often than half of F1, which is a little below a half.
_THRESHOLD = 0.45
# With more unknown relations than this, in so many words, the input is of another scheme.
_MOST_UNKNOWN, _LEAST_WORDS = 0.2, 20

Layer = tuple[NDArray[Any], NDArray[Any]]


class PhraseModel(NamedTuple):
    """All that is stored. Each class has one of the `chains` of labels.

    `values` has the known values of each of the `COLUMNS`, and `top` labels whole sentences.
    """

    top: str
    values: list[list[str]]
    chains: Sequence[Sequence[str]]
    layers: Sequence[Layer]
    learning: Mapping[str, object]

    def text(self) -> str:
        """JSON, with the weights as 16-bit floats in lines of Base64."""
        saved = {
            "format_version": FORMAT_VERSION,
            "type": _TYPE,
            "learning": self.learning,
            "top": self.top,
            "chains": self.chains,
            "values": dict(zip(COLUMNS, self.values, strict=True)),
            "layers": [{"weights": _lines(it[0]), "biases": _lines(it[1])} for it in self.layers],
        }
        return json.dumps(saved, indent=1, ensure_ascii=False) + "\n"


def _lines(numbers: NDArray[Any]) -> list[str]:
    text = base64.b64encode(numbers.astype(_WEIGHT).tobytes()).decode()
    return [
        text[at : at + _CHARACTERS_PER_LINE] for at in range(0, len(text), _CHARACTERS_PER_LINE)
    ]


def _floats(lines: list[str]) -> bytes:
    numbers = np.frombuffer(base64.b64decode("".join(lines), validate=True), _WEIGHT)
    if not np.isfinite(numbers).all():
        raise ValueError("a weight is no number")
    return numbers.astype(np.float32).tobytes()


class _Ready(NamedTuple):
    """A model as the kernels take it, which threads may share."""

    top: bytes
    space: FeatureSpace
    network: Network
    chains: Chains


def read_model(path: StrPath) -> str:
    """Its text, once it is known to be sound."""
    stream = TextStream(path)
    text = b"".join(stream.blocks()).decode()
    _ready_from(text, stream.name)
    return text


def _ready_from(text: str, name: str) -> _Ready:
    try:
        saved = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "this is no phrase model, or it is cut short; `treeconv learn-phrases` writes one"
        raise file_error(name, "model", cause, getattr(error, "lineno", None)) from None
    if not isinstance(saved, dict) or saved.get("type") != _TYPE:
        raise file_error(
            name, "model", "this is no phrase model; `treeconv learn-phrases` writes one"
        )
    try:
        if (version := saved["format_version"]) > FORMAT_VERSION:
            raise file_error(name, "model", f"format version {version} needs a newer treeconv")
        top, chains = saved["top"], saved["chains"]
        if not all(isinstance(it, str) and it for chain in [[top], *chains] for it in chain):
            raise ValueError("a label is no text")
        space = FeatureSpace([saved["values"][column] for column in COLUMNS])
        hidden, last = ((_floats(it["weights"]), _floats(it["biases"])) for it in saved["layers"])
        network = Network(space.size, hidden, last, _brackets_of(chains), _THRESHOLD)
        return _Ready(top.encode(), space, network, Chains(chains))
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise file_error(name, "model", f"the phrase model is damaged: {cause}") from None


def _brackets_of(chains: Sequence[Sequence[str]]) -> list[list[int]]:
    """A number for each category in a chain. A second NP over the same words is another bracket."""
    numbers: dict[tuple[str, int], int] = {}
    return [
        [
            numbers.setdefault((category, repeat), len(numbers))
            for category, count in Counter(map(category_of, chain)).items()
            for repeat in range(count)
        ]
        for chain in chains
    ]


@lru_cache(4)
def _ready(text: str) -> _Ready:
    return _ready_from(text, "the phrase model")


def project_learnt(projection: Projection, lifting: Lifting, model: str) -> dict[str, int]:
    """`model` is the text of the file. Returns the count of words with an unknown relation."""
    top, space, network, chains = _ready(model)
    candidates = Candidates(projection)
    describer = Describer(space, candidates, lifting)
    project_best(candidates, *network.classify(describer), chains)
    projection.top = top
    words, unknown = lifting.treebank.counts()["words"], describer.unknown(Attribute.RELATION)
    untagged = min(map(describer.unknown, (Attribute.COARSE, Attribute.FINE)))
    for kind, count in ("relations", unknown), ("tags", untagged):
        if words >= _LEAST_WORDS and count > _MOST_UNKNOWN * words:
            warn(
                f"the phrase model does not know many of the input's {kind}, so its phrases are "
                "guesses; learn one from a treebank of the same scheme"
            )
    return +Counter(relations_not_learnt=unknown)
