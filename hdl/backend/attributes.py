"""The attributes by which a design speaks to the writers."""

# A memory with this attribute gets no initial contents, so it must never be read before it is written.
UNINITIALISED = "clusterecc_uninitialised"
# A one-bit signal with this attribute passes through a module of its own, across which Yosys does not map logic.
CUT = "clusterecc_cut"
