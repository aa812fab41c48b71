"""The formats of language models other than ARPA, and the way from each to ARPA."""

import re

_ORIGINAL = "give the ARPA file that it was made from"
_FROM_IRSTLM = "make an ARPA file of it with `compile-lm --text yes FILE lm.arpa`"
_FROM_SPHINX = "make an ARPA file of it with `sphinx_lm_convert -i FILE -o lm.arpa -ofmt arpa`"
_UNPACK = "unpack it, and give the ARPA file"

# By the first bytes.
_FORMATS = {
    rb"mmap lm ": ("KenLM's binary format", _ORIGINAL),
    rb"treeconv compiled ": (
        "treeconv's compiled form, which only treeconv opens, and only as a plain file",
        _ORIGINAL,
    ),
    rb"SRILM_BINARY": (
        "SRILM's binary format",
        "make an ARPA file of it with `ngram -unk -order N -lm FILE -write-lm lm.arpa`",
    ),
    rb"\s*iARPA\s": ("IRSTLM's intermediate format iARPA, with other numbers", _FROM_IRSTLM),
    rb"\s*qARPA\s": ("IRSTLM's quantized format qARPA", f"{_ORIGINAL}, before `quantize-lm`"),
    rb"blmtI?\s": ("IRSTLM's binary format", _FROM_IRSTLM),
    rb"QblmtI?\s": ("IRSTLM's quantized binary format", f"{_ORIGINAL}, before `quantize-lm`"),
    rb"(?i)LM(INTERPOLATION|MACRO|CLASS)\s": (
        "IRSTLM's list of other models",
        "give one model, as an ARPA file",
    ),
    rb"Trie Language Model[\x00-\x08]": ("Sphinx's binary format", _FROM_SPHINX),
    rb"(?s).{4}Darpa \S+gram LM\0": ("Sphinx's binary format DMP", _FROM_SPHINX),
    rb"\x4a\xce\x0e\0|\0\x0e\xce\x4a": (
        "the binary format of the CMU-Cambridge toolkit",
        "make an ARPA file of it with `binlm2arpa -binary FILE -arpa lm.arpa`",
    ),
    rb"\xd6\xfd\xb2\x7e": (
        "OpenFst's binary format",
        f"{_ORIGINAL}, or for an OpenGrm model make one with `ngramprint --ARPA FILE`",
    ),
    rb"\0B<ConstArpaLm>": ("Kaldi's binary format", _ORIGINAL),
    rb"julius_bingram": ("Julius' binary format", _ORIGINAL),
    rb"\xac\xed\0\x05": ("Java's binary format, which BerkeleyLM writes", _ORIGINAL),
    rb"PK\x03\x04": ("binary data, a zip archive", _UNPACK),
    rb"7z\xbc\xaf": ("binary data, a 7z archive", _UNPACK),
    rb"\x1f\x9d": ("binary data, packed by `compress`", _UNPACK),
    rb"\x5d\0\0": ("binary data, packed by `lzma`", _UNPACK),
    rb"(?s).{257}ustar(\0|  \0)": ("binary data, a tar archive", _UNPACK),
}
UNKNOWN_BINARY = (
    "this is binary data, perhaps a binary language model; give the ARPA file, which most "
    "toolkits can write"
)


def other_format(head: bytes) -> str | None:
    """Why a file that starts with these bytes is not read, and what to do."""
    for magic, (name, advice) in _FORMATS.items():
        if re.match(magic, head):
            return f"this is {name}; {advice}"
    return None
