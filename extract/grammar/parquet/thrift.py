"""As much of Thrift's compact protocol as Parquet's headers and footer need."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

_I32, _I64, _BINARY, _LIST, _STRUCT = 5, 6, 8, 9, 12
_MOST_SHORT_LIST = 14


class Value(NamedTuple):
    type: int
    data: bytes


def varint(number: int) -> bytes:
    """Seven bits to a byte, the lowest first."""
    if number < 0x80:
        return bytes([number])
    return bytes([number & 0x7F | 0x80]) + varint(number >> 7)


def i32(number: int) -> Value:
    """It must not be negative. The lowest bit is for the sign."""
    return Value(_I32, varint(number << 1))


def i64(number: int) -> Value:
    return Value(_I64, varint(number << 1))


def binary(data: bytes) -> Value:
    return Value(_BINARY, varint(len(data)) + data)


def listing(values: Sequence[Value]) -> Value:
    """An empty list is one of structs."""
    type = values[0].type if values else _STRUCT
    if len(values) <= _MOST_SHORT_LIST:
        head = bytes([len(values) << 4 | type])
    else:
        head = bytes([0xF0 | type]) + varint(len(values))
    return Value(_LIST, head + b"".join(value.data for value in values))


def struct(fields: Mapping[int, Value]) -> Value:
    """The numbers of the fields must rise, by 15 at most."""
    data, last = bytearray(), 0
    for number, value in fields.items():
        data.append((number - last) << 4 | value.type)
        data += value.data
        last = number
    return Value(_STRUCT, bytes(data) + b"\0")
