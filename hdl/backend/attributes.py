"""The attributes by which a design speaks to the writers."""

# A memory with this attribute gets no initial contents, so it must never be read before it is written.
UNINITIALISED = "clusterecc_uninitialised"
# A one-bit signal with this attribute passes through a module of its own, across which Yosys does not map logic.
CUT = "clusterecc_cut"
# A signal with this attribute is always one variable, under the value as a comment. See `hdl/lib/annotated.py`.
COMMENT = "clusterecc_comment"
# With one of these too, it is a named constant, or is written a bit to a line with a note for each.
CONSTANT = "clusterecc_constant"
NOTES = "clusterecc_notes"
NOTE_SEPARATOR = ";"
# `--harden` leaves a memory (with its read register), a vendor's block or a register with this attribute alone. Every
# bit of it must be a cell of a codeword that is still to be decoded, so that an upset is no worse than one in memory.
CARRIES_CODE = "clusterecc_carries_code"

# What keeps copies apart in vendors' tools. Vivado documents `dont_touch`, Quartus `preserve` and `dont_merge`, and
# Synplify `syn_preserve`. The last two tools know `syn_keep`.
KEPT_REGISTER = {"dont_touch": "true", "preserve": True, "dont_merge": True, "syn_preserve": True}
KEPT_WIRE = {"dont_touch": "true", "syn_keep": True}
