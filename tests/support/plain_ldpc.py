"""The LDPC decoder as the manual states it, one band at a time in wide integers, to check the compiled one against."""

import numpy as np

from clusterecc.models import Status
from clusterecc.models.families.ldpc import arithmetic

SIZES = range(arithmetic.MAX_MAGNITUDE + 1)
MAGNITUDES = np.array([[arithmetic.message_magnitudes(least, second) for second in SIZES] for least in SIZES])


def decode(bands, soft_bits, values):
    """The frame, its status, the number of bands visited, and the last beliefs."""
    width = values.shape[1]
    levels = np.array(arithmetic.levels(soft_bits))
    beliefs = np.sign(values) * levels[np.minimum(np.abs(values.astype(int)), len(levels) - 1)]
    weights = np.bincount([row for band in bands for row, _ in band])
    largest = np.array(list(map(arithmetic.largest_message, weights)))
    messages = [0] * len(bands)
    quiet = 0
    for visit in range(arithmetic.MAX_ITERATIONS * len(bands)):
        number = visit % len(bands)
        rows, shifts = np.array(bands[number]).T[:, :, None]
        cells = rows, (np.arange(width) + shifts) % width
        old = beliefs[cells]
        extrinsic = old - messages[number]
        sizes = np.minimum(np.abs(extrinsic), arithmetic.MAX_MAGNITUDE)
        least, second = np.sort(sizes, axis=0)[:2]
        to_others, to_weakest = MAGNITUDES[least, second].T
        is_weakest = np.arange(len(rows))[:, None] == sizes.argmin(axis=0)
        signs = np.where(extrinsic < 0, -1, 1)
        told = np.where(is_weakest, to_weakest, to_others)
        messages[number] = signs.prod(axis=0) * signs * np.where(told == arithmetic.MAX_MESSAGE, largest[rows], told)
        beliefs[cells] = new = extrinsic + messages[number]
        assert np.abs(new).max() < 1 << arithmetic.BELIEF_BITS - 1
        is_quiet = old.all() and not ((old < 0).sum(axis=0) % 2).any() and ((old < 0) == (new < 0)).all()
        quiet = quiet + 1 if is_quiet else 0
        if quiet == len(bands):
            return beliefs < 0, Status.CLEAN if visit < len(bands) else Status.CORRECTED, visit + 1, beliefs
    return values < 0, Status.UNCORRECTABLE, visit + 1, beliefs
