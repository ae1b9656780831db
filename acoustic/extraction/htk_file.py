"""Writing HTK parameter files (HTK Book, section 5.10)."""

import struct
from collections.abc import Iterable

import numpy as np

_KINDS = {"MFCC": 6, "FBANK": 7, "MELSPEC": 8, "USER": 9, "PLP": 11}
_QUALIFIERS = {
    "E": 0o100,
    "D": 0o400,
    "A": 0o1000,
    "C": 0o2000,
    "Z": 0o4000,
    "K": 0o10000,
    "0": 0o20000,
    "T": 0o100000,
}
_CHECKSUM_MODULUS = 36897


def encode_htk(
    features: np.ndarray, period: float, kind: str, qualifiers: Iterable[str] = (), *, byte_order: str = ">"
) -> bytes:
    """`period` is the frame step in 100 ns. Qualifier C stores 16-bit values, and K adds a checksum."""
    qualifiers = set(qualifiers)
    if "C" in qualifiers:
        low, high = features.min(axis=0).astype(np.float64), features.max(axis=0).astype(np.float64)
        scale = np.divide(2 * 32767, high - low, out=np.ones_like(low), where=high > low).astype(np.float32)
        shift = ((high + low) / 2 * scale).astype(np.float32)
        shorts = np.rint(features * scale - shift).clip(-32767, 32767)
        parts = [np.stack([scale, shift]).astype(f"{byte_order}f4"), shorts.astype(f"{byte_order}i2")]
    else:
        parts = [features.astype(f"{byte_order}f4")]
    body = b"".join(part.tobytes() for part in parts)
    row_bytes = features.shape[1] * parts[-1].itemsize
    code = _KINDS[kind] + sum(_QUALIFIERS[qualifier] for qualifier in qualifiers)
    header = struct.pack(f"{byte_order}iiHH", len(body) // row_bytes, round(period), row_bytes, code)
    if "K" not in qualifiers:
        return header + body
    words = np.frombuffer(body, f"{byte_order}u2").astype(">u2")
    return header + body + struct.pack(f"{byte_order}H", int.from_bytes(words.tobytes()) % _CHECKSUM_MODULUS)
