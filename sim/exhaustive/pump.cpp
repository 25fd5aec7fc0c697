// Pumps records from standard input through a core at full rate, and writes what comes out to standard output.
//
// A record is the ports' values in the order of INPUTS or OUTPUTS, each as Verilator stores it. An output record
// ends with the clock. ports.h defines these two lists, RESET, and the handshake: STREAM, PIPELINE or neither.
// The arguments are the number of output records to wait for, and how many clocks may pass with nothing moving.
#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "Vcore.h"
#include "ports.h"

static bool offer(Vcore& core) {
    bool whole = true;
#define READ(port) whole = whole && fread(&core.port, sizeof core.port, 1, stdin) == 1;
    INPUTS(READ)
    return whole;
}

static void record(Vcore& core, uint64_t clock) {
#define WRITE(port) fwrite(&core.port, sizeof core.port, 1, stdout);
    OUTPUTS(WRITE)
    fwrite(&clock, sizeof clock, 1, stdout);
}

#if defined(STREAM) || defined(PIPELINE)
static void pump(Vcore& core, uint64_t due, uint64_t patience) {
#ifdef STREAM
    CData &offered = core.s_axis_tvalid, &taken = core.s_axis_tready, &answered = core.m_axis_tvalid;
    core.m_axis_tready = 1;
#else
    CData &offered = core.valid_i, &taken = core.enable_i, &answered = core.valid_o;
    core.enable_i = 1;
#endif
    offered = 0;
    RESET(1);
    for (int level : {0, 1}) {
        core.clk = level;
        core.eval();
    }
    RESET(0);
    offered = offer(core);
    for (uint64_t clock = 1, moved_at = 0; due && clock - moved_at <= patience; clock++) {
        core.clk = 0;
        core.eval();
        const bool moves = offered && taken;
        if (moves || answered) moved_at = clock;
        if (answered) record(core, clock), due--;
        core.clk = 1;
        core.eval();
        if (moves) offered = offer(core);
    }
}
#else
static void pump(Vcore& core, uint64_t, uint64_t) {
    for (uint64_t word = 0; offer(core); word++) {
        core.eval();
        record(core, word);
    }
}
#endif

int main(int count, char** arguments) {
    if (count != 3) return 2;
    Vcore core;
    pump(core, std::strtoull(arguments[1], nullptr, 10), std::strtoull(arguments[2], nullptr, 10));
    core.final();
    return 0;
}
