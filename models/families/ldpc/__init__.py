"""Quasi-cyclic low-density parity-check codes with soft input, in which a row of the page is one circulant."""
