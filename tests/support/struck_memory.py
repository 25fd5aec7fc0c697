"""A whole memory, cell by cell, with every strike listed. It shares only the code's own decoder with the product."""

from collections import Counter
from itertools import combinations, product

import numpy as np

from clusterecc.models import Status

RIGHT, FLAGGED, SILENT = range(3)


def subsets(rows, columns):
    cells = list(product(range(rows), range(columns)))
    return [part for weight in range(1, len(cells) + 1) for part in combinations(cells, weight)]


class StruckMemory:
    """`mix` is a list of a weight and the patterns that share it."""

    def __init__(self, code, words, words_per_row, bit_interleaved, mix):
        self.code = code
        self.words = words
        self.codeword = code.encode(np.ones(code.data_bits, np.uint8)).ravel()
        rows, columns = (1, *code.array)[-2:]
        owner = {}
        for word, row, bit in product(range(words), range(rows), range(columns)):
            band, slot = divmod(word, words_per_row)
            column = bit * words_per_row + slot if bit_interleaved else slot * columns + bit
            owner[band * rows + row, column] = word, row * columns + bit
        # Each strike is the cells that it flips, with its rate where a place is struck once a day.
        self.strikes = Counter()
        total = sum(weight for weight, _ in mix)
        for weight, patterns in mix:
            for pattern in patterns:
                for y, x in {(row - dy, column - dx) for row, column in owner for dy, dx in pattern}:
                    cells = frozenset(owner[y + dy, x + dx] for dy, dx in pattern if (y + dy, x + dx) in owner)
                    self.strikes[cells] += weight / total / len(patterns)
        parts = {part for strike in self.strikes for part in self.parts(strike).values()}
        errors = np.array([[cell in part for cell in range(len(self.codeword))] for part in parts], np.uint8)
        outcome = dict(zip(parts, self.outcomes(errors)))
        self.worst = {strike: max(map(outcome.get, self.parts(strike).values())) for strike in self.strikes}
        self.harmless = {strike: rate for strike, rate in self.strikes.items() if self.worst[strike] == RIGHT}

    @staticmethod
    def parts(strike):
        return {word: frozenset(cell for other, cell in strike if other == word) for word, _ in strike}

    def outcomes(self, errors):
        decoded = self.code.decode((errors ^ self.codeword).reshape(-1, *self.code.array))
        is_wrong = (decoded.frames.reshape(errors.shape) != self.codeword).any(axis=1)
        return np.where(decoded.status == Status.UNCORRECTABLE, FLAGGED, is_wrong * SILENT)

    def single(self, upset_rate):
        return [
            upset_rate * sum(rate for strike, rate in self.strikes.items() if self.worst[strike] == outcome)
            for outcome in (FLAGGED, SILENT)
        ]

    def accumulated(self, upset_rate, days):
        """From each word's chance of every one of its errors, which takes a word of few cells."""
        errors = np.arange(1 << len(self.codeword))
        chances = np.zeros((self.words, len(errors)))
        chances[:, 0] = 1
        rates = Counter()
        for strike, rate in self.harmless.items():
            for word, part in self.parts(strike).items():
                rates[word, sum(1 << cell for cell in part)] += rate
        for (word, error), rate in rates.items():
            is_odd = -np.expm1(-2 * rate * upset_rate * days) / 2
            chances[word] = (1 - is_odd) * chances[word] + is_odd * chances[word, errors ^ error]
        outcomes = self.outcomes((errors[:, None] >> np.arange(len(self.codeword)) & 1).astype(np.uint8))
        return [chances[:, outcomes == outcome].sum() / days for outcome in (FLAGGED, SILENT)]

    def simulate(self, upset_rate, days, periods, seed=0):
        """Harmless strikes fall at random, and each period ends with a read of every word. Gives the bad reads."""
        rng = np.random.default_rng(seed)
        errors = np.zeros((periods, self.words, len(self.codeword)), np.uint8)
        for strike, rate in self.harmless.items():
            when = rng.integers(periods, size=rng.poisson(rate * upset_rate * days * periods))
            for word, cell in strike if len(when) else ():
                np.bitwise_xor.at(errors[:, word, cell], when, 1)
        outcomes = self.outcomes(errors.reshape(-1, len(self.codeword)))
        return [np.count_nonzero(outcomes == outcome) for outcome in (FLAGGED, SILENT)]
