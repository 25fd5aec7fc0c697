"""The streaming cores of an LDPC code: an encoder, and a layered decoder with soft input."""
