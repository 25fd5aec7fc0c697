"""The software codec, beside two well-known ones."""

import timeit
from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import bchlib
import galois
import numpy as np
from measuring import table

from clusterecc.models import Status, design
from clusterecc.models.code.frames import flip
from clusterecc.models.errors.sampling import random_errors

TITLE = "The software codec"

_RNG = np.random.default_rng(0)
ROUNDS = 20
REPEATS = 3
NOISE = 1e-2


class Contender(NamedTuple):
    """The actions encode, decode clean data, and decode with errors."""

    payload_bytes: int
    actions: Sequence[Callable[[], object]]


def _megabits(contenders: dict[str, Contender], rounds: int) -> dict[str, list[float]]:
    """Each action's best payload Mbit/s. They take turns, so that a change in the machine's speed reaches them all."""
    best = {name: [inf] * len(contender.actions) for name, contender in contenders.items()}
    for _ in range(rounds):
        for name, contender in contenders.items():
            for index, action in enumerate(contender.actions):
                best[name][index] = min(best[name][index], *timeit.repeat(action, number=1, repeat=REPEATS))
    return {name: [8e-6 * contenders[name].payload_bytes / seconds for seconds in own] for name, own in best.items()}


def _noisy(octets: bytes, noise: float) -> bytes:
    return (np.frombuffer(octets, np.uint8) ^ np.packbits(_RNG.random(8 * len(octets)) < noise)).tobytes()


def _ours(array: str, errors: str, family: str, noise: float = 0) -> Contender:
    code = design(array, errors, family)
    data = _RNG.bytes((1 << 20) // code.payload_bytes * code.payload_bytes)
    clean = code.encode_bytes(data)
    frames = code.codec.frames_from_bytes(clean)
    flip(frames, random_errors(code.errors, len(frames), _RNG))
    damaged = _noisy(clean, noise) if noise else code.codec.frames_to_bytes(frames)
    decoded, status = code.decode_bytes(damaged)
    assert decoded == data and (status == Status.CORRECTED).all()
    actions = lambda: code.encode_bytes(data), lambda: code.decode_bytes(clean), lambda: code.decode_bytes(damaged)
    return Contender(len(data), actions)


def _with_errors(block: bytes, count: int) -> bytes:
    bits = np.unpackbits(np.frombuffer(block, np.uint8))
    bits[_RNG.choice(len(bits), count, replace=False)] ^= 1
    return np.packbits(bits).tobytes()


def _bchlib(t: int, m: int, block_bytes: int, noise: float = 0) -> Contender:
    bch = bchlib.BCH(t, m=m)
    blocks = [_RNG.bytes(block_bytes) for _ in range(2048)]
    clean = [(block, bch.encode(block)) for block in blocks]
    if noise:
        damaged = [(_noisy(block, noise), _noisy(parity, noise)) for block, parity in clean]
    else:
        damaged = [(_with_errors(block, t), parity) for block, parity in clean]

    def decode(pairs: list[tuple[bytes, bytes]]) -> list[bytearray]:
        decoded = []
        for block, parity in pairs:
            decoded.append(bytearray(block))
            if bch.decode(block, parity) > 0:
                bch.correct(decoded[-1], bytearray(parity))
        return decoded

    # Under noise, a block now and then has more than t errors.
    lost = sum(block != decoded for block, decoded in zip(blocks, decode(damaged)))
    assert lost <= (len(blocks) // 100 if noise else 0)
    actions = lambda: list(map(bch.encode, blocks)), lambda: decode(clean), lambda: decode(damaged)
    return Contender(block_bytes * len(blocks), actions)


def _galois() -> Contender:
    rs = galois.ReedSolomon(255, 239)
    messages = rs.field.Random((200, 239), seed=0)
    clean = rs.encode(messages)
    damaged = clean.copy()
    for word in damaged:
        word[_RNG.choice(255, 8, replace=False)] += rs.field(1)
    assert (rs.decode(damaged) == messages).all()
    actions = lambda: rs.encode(messages), lambda: rs.decode(clean), lambda: rs.decode(damaged)
    return Contender(messages.size, actions)


def _table(peer: str, rates: dict[str, list[float]]) -> str:
    rows = [
        [name, *(f"{rate:,.0f}" for rate in own), f"{own[-1] / rates[peer][-1]:.1f}"] for name, own in rates.items()
    ]
    return table(["Codec", "Encode", "Decode, clean", "Decode, with errors", "Times bchlib, with errors"], rows)


def report() -> str:
    light, heavy = "bchlib, t = 8, 512 bytes", "bchlib, m = 12, t = 63, 417 bytes"
    clusters = {
        "lattice, 256x256, `box:3x3`": _ours("256x256", "box:3x3", "lattice"),
        "fire, 16x16x16, `box:2x2x2`": _ours("16x16x16", "box:2x2x2", "fire"),
        light: _bchlib(8, 13, 512),
    }
    rates = _megabits(clusters, ROUNDS) | _megabits({"galois, RS(255,239)": _galois()}, 1)
    noisy = {
        "product, 256x256, `disc:24`": _ours("256x256", "disc:24", "product", NOISE),
        heavy: _bchlib(63, 12, 417, NOISE),
    }
    return f"""
The figures are Mbit/s of payload on one processor core, from bytes to bytes. The codecs run in turn several times, and
the best run counts. With errors, each of our frames has one cluster, and each block of the other codecs has 8 errors.

{_table(light, rates)}
The next two codes have a rate of 0.81, and get random errors at a raw BER of {NOISE:g}.

{_table(heavy, _megabits(noisy, 2))}
"""
