"""The components in Amaranth's own simulator and back end, as a user's design has them."""

import numpy as np
import pytest
from amaranth.back import rtlil
from amaranth.hdl import Module
from amaranth.sim import Simulator

from clusterecc import hdl
from clusterecc.models import InputError, design

CODE = design("8x12", "box:2x2", "fire")
PRODUCT = design("32x128", "box:2x2", "product", line_errors=2, skew=0)
PAGE = design("16x24", "box:2x2", "fire", tile="8x12")


@pytest.mark.slow
@pytest.mark.parametrize(
    "build",
    [
        lambda: hdl.Encoder(CODE, 8),
        lambda: hdl.Decoder(CODE, 8),
        lambda: hdl.Locator(CODE, 8),
        lambda: hdl.PageEncoder(PAGE, 8),
        lambda: hdl.PageDecoder(PAGE, 8),
        lambda: hdl.ProductEncoder(PRODUCT, 16),
        lambda: hdl.ProductDecoder(PRODUCT, 16),
        lambda: hdl.WordEncoder(CODE, 1),
        lambda: hdl.WordDecoder(CODE),
        lambda: hdl.ProtectedMemory(CODE, 4),
        lambda: hdl.ProtectedRam(CODE, 4, byte_writes=True, scrub=True),
        lambda: hdl.ProtectedFifo(CODE, 8, two_clocks=True),
    ],
)
def test_each_core_converts(build):
    assert "module \\top" in rtlil.convert(build())


@pytest.mark.slow
def test_the_output_register_is_still_the_primitive_when_converted():
    assert "DP16KD" in rtlil.convert(hdl.Decoder(CODE, 8, ecp5_outreg=True))


def passed(m, source, sink, beats, due, clocks=400):
    """The beats that come out, as (data, framing)."""
    seen = []

    async def send(context):
        for beat in beats:
            context.set(source.payload, beat)
            context.set(source.valid, 1)
            await context.tick().until(source.ready)
        context.set(source.valid, 0)

    async def receive(context):
        context.set(sink.ready, 1)
        for _ in range(clocks):
            *_, valid, beat = await context.tick().sample(sink.valid, sink.payload)
            seen.extend([(beat.data, beat.framing)] * valid)

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(send, background=True)
    simulator.add_testbench(receive)
    simulator.run()
    assert len(seen) == due
    return seen


@pytest.mark.parametrize("outreg", [False, True])
def test_a_loopback(outreg):
    m = Module()
    m.submodules.encoder = encoder = hdl.Encoder(CODE, 8)
    m.submodules.decoder = decoder = hdl.Decoder(CODE, 8, ecp5_outreg=outreg)
    hdl.connect_beats(m, encoder.o, decoder.i)
    payload = np.random.default_rng(0).bytes(CODE.payload_bytes)
    beats = [{"data": byte, "keep": 1, "last": k == len(payload) - 1} for k, byte in enumerate(payload)]
    assert passed(m, encoder.i, decoder.o, beats, len(payload)) == [(byte, 0) for byte in payload]


@pytest.mark.slow
def test_a_product_decoder_reads_its_ecp5_tables():
    decoder = hdl.ProductDecoder(PRODUCT, 32, "frame", ecp5_outreg=True)
    # Three cells of one line, which only their rows can mend.
    beats = [{"data": int(beat in (0, 4, 8)) << 5, "last": beat == 127} for beat in range(128)]
    assert passed(decoder, decoder.i, decoder.o, beats, 128, clocks=700) == [(0, 0)] * 128


@pytest.mark.parametrize(("last_keep", "framing"), [(0b0001, 0), (0b1111, 1), (0b0011, 1), (0b0000, 1)])
def test_no_byte_is_dropped_without_a_flag(last_keep, framing):
    assert CODE.payload_bytes == 9
    encoder = hdl.Encoder(CODE, 32)
    beats = [{"keep": 0b1111}, {"keep": 0b1111}, {"keep": last_keep, "last": 1}]
    assert passed(encoder, encoder.i, encoder.o, beats, 4)[-1][1] == framing


@pytest.mark.parametrize(
    "build",
    [
        lambda: hdl.Decoder(PAGE, 8),
        lambda: hdl.Encoder("code.json", 8),
        lambda: hdl.Locator(PAGE, 8),
        lambda: hdl.PageEncoder(CODE, 8),
        lambda: hdl.PageDecoder(None, 8),
        lambda: hdl.WordDecoder(PAGE),
        lambda: hdl.ProtectedMemory(PAGE, 4),
        lambda: hdl.Decoder(CODE, 8.5),
        lambda: hdl.Decoder(CODE, 8, "word"),
        lambda: hdl.generate("code.json", "cores"),
        lambda: hdl.connect_beats(None, hdl.Encoder(CODE, 8).o, hdl.Decoder(CODE, 16).i),
        lambda: hdl.connect_beats(None, hdl.Encoder(CODE, 8), hdl.Decoder(CODE, 8)),
    ],
)
def test_a_wrong_argument_is_an_input_error(build):
    with pytest.raises(InputError):
        build()
