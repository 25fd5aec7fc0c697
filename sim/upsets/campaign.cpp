// Runs a workload through the rig once with no upset, and then once for each upset, and prints what became of it.
//
// A run with an upset is a fork of a second clean run, so it starts from the very state that the core had reached.
// Standard input has numbers of 32 bits, in the order in which `Plan` and then `main` read them.
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string_view>
#include <vector>

#include "Vcore.h"

using Words = std::vector<uint32_t>;

constexpr int RESET_CLOCKS = 8;
// How long a run goes on after its last answer, in case another follows.
constexpr int AFTERMATH = 32;
// Upsets start so long before the first answer. A large controller fills its memory for far longer.
constexpr uint64_t LEAD = 256;

static uint32_t next() {
    uint32_t number;
    if (fread(&number, sizeof number, 1, stdin) != 1) exit(2);
    return number;
}

static Words next(size_t count) {
    Words words(count);
    for (uint32_t& word : words) word = next();
    return words;
}

struct Offer {
    uint32_t after, pause;
    Words payload;
};

struct Plan {
    uint32_t patience = next(), has_count = next(), count_at = next();
    Words input_words = next(next()), output_words = next(next()), can_stall = next(output_words.size());
    std::vector<std::vector<Offer>> offers;

    Plan() {
        for (uint32_t words : input_words) {
            offers.emplace_back(next());
            for (Offer& offer : offers.back()) offer = {next(), next(), next(words)};
        }
    }
};

struct Answer {
    Words payload;
    bool is_flagged, is_last;
};

// Each side rests now and then, for one clock and for sixteen.
static bool is_awake(uint64_t clock, uint64_t side) {
    auto mixed = [side](uint64_t time) {
        const uint64_t product = (time * 16 + side + 1) * 0x9e3779b97f4a7c15;
        return (product ^ product >> 32) * 0xd6e8feb86659fd93 >> 61;
    };
    return mixed(clock) && mixed(~(clock / 16));
}

struct Run {
    const Plan& plan;
    Vcore rig;
    uint64_t clock = 0, first_answer_at = 0, moved_at = 0, answer_count = 0;
    Words sent, paused;
    std::vector<std::vector<Answer>> answers;
    size_t last_output = 0;
    uint64_t answered_at = 0, previous_answer_at = 0;
    // A digest of the outputs in each clock.
    std::vector<size_t> trace;

    Run(const Plan& plan, VerilatedContext* context)
        : plan(plan), rig(context), sent(plan.offers.size()), paused(sent), answers(plan.output_words.size()) {
        rig.resetting = 1;
        for (int edge = 0; edge < 2 * RESET_CLOCKS; edge++) {
            rig.clock = edge % 2;
            rig.eval();
        }
        rig.resetting = 0;
    }

    bool has_sent_all() const {
        for (size_t k = 0; k < sent.size(); k++)
            if (sent[k] < plan.offers[k].size()) return false;
        return true;
    }

    void offer() {
        for (size_t k = 0, first = 0; k < sent.size(); first += plan.input_words[k++]) {
            if (rig.offered >> k & 1) continue;
            std::fill_n(&rig.sent[first], plan.input_words[k], 0);
            if (sent[k] == plan.offers[k].size()) continue;
            const Offer& due = plan.offers[k][sent[k]];
            if (answer_count < due.after || paused[k]++ < due.pause || !is_awake(clock, k)) continue;
            std::copy(due.payload.begin(), due.payload.end(), &rig.sent[first]);
            rig.offered |= 1 << k;
        }
    }

    void accept() {
        for (size_t k = 0, first = 0; k < answers.size(); first += plan.output_words[k++]) {
            if (!((rig.given & rig.accepts) >> k & 1)) continue;
            const Words payload(&rig.got[first], &rig.got[first] + plan.output_words[k]);
            answers[k].push_back({payload, bool(rig.flagged >> k & 1), bool(rig.ends >> k & 1)});
            if (!answer_count++) first_answer_at = clock;
            previous_answer_at = answered_at;
            moved_at = answered_at = clock;
            last_output = k;
        }
    }

    void step() {
        offer();
        rig.accepts = 0;
        for (size_t k = 0; k < answers.size(); k++) rig.accepts |= (!plan.can_stall[k] || is_awake(clock, 8 + k)) << k;
        rig.clock = 0;
        rig.eval();
        const std::string_view outputs(reinterpret_cast<char*>(rig.watched.data()), sizeof rig.watched);
        trace.push_back(std::hash<std::string_view>()(outputs));
        accept();
        const uint8_t moves = rig.offered & rig.taken;
        rig.clock = 1;
        rig.eval();
        for (size_t k = 0; k < sent.size(); k++) {
            if (!(moves >> k & 1)) continue;
            sent[k]++;
            paused[k] = 0;
            moved_at = clock;
        }
        rig.offered &= ~moves;
        clock++;
    }

    // Flips the target's bit, or tells whether its copies differ.
    bool poke(bool flips) {
        rig.flips = flips;
        for (int level : {1, 0}) {
            rig.poke = level;
            rig.eval();
        }
        return rig.disagrees;
    }
};

enum Outcome { MASKED, FLAGGED, HANG, SILENT };

// A new flag at the end of a frame excuses all that is wrong in it. A frame that never ends is left to the caller.
static Outcome compared(const std::vector<Answer>& got, const std::vector<Answer>& wanted, size_t count) {
    if (got.size() > wanted.size()) return SILENT;
    Outcome outcome = MASKED;
    bool is_wrong = false;
    for (size_t k = 0; k < std::min(count, got.size()); k++) {
        is_wrong |= got[k].payload != wanted[k].payload;
        if (!wanted[k].is_last) continue;
        if (!got[k].is_flagged && (is_wrong || wanted[k].is_flagged)) return SILENT;
        if (got[k].is_flagged && (is_wrong || !wanted[k].is_flagged)) outcome = FLAGGED;
        is_wrong = false;
    }
    return outcome;
}

// Prints the outcome, whether any output ever differed, whether the upset outlasted `repair_clocks`, and the count.
static void suffer(Run& run, const Run& clean, uint64_t repair_clocks) {
    const Plan& plan = run.plan;
    run.poke(true);
    const uint64_t deadline = 2 * clean.moved_at + 32 * AFTERMATH;
    // A RAM's sweep may have to wait for the traffic to end.
    const uint64_t repair_by = repair_clocks > 1 ? clean.moved_at + repair_clocks : run.clock + repair_clocks;
    bool is_left = repair_clocks;
    auto is_over = [&] { return run.answer_count >= clean.answer_count && run.clock > run.moved_at + AFTERMATH; };
    while ((!is_over() && run.clock < deadline) || (is_left && run.clock < repair_by)) {
        run.step();
        if (is_left && run.clock == repair_by) is_left = run.poke(false);
    }
    Outcome outcome = MASKED;
    for (size_t k = 0; k < run.answers.size(); k++) {
        const size_t count = clean.answers[k].size() - (plan.has_count && k == clean.last_output);
        outcome = std::max(outcome, compared(run.answers[k], clean.answers[k], count));
        if (run.answers[k].size() < clean.answers[k].size()) outcome = std::max(outcome, HANG);
    }
    // The answer with the count is meant to differ, and may wait some clocks to be taken.
    const size_t alike_until = plan.has_count ? clean.previous_answer_at + AFTERMATH : clean.trace.size();
    const size_t compared_clocks = std::min(run.trace.size(), alike_until);
    const bool differs = !std::equal(run.trace.begin(), run.trace.begin() + compared_clocks, clean.trace.begin());
    const bool has_count = plan.has_count && outcome == MASKED;
    const uint32_t count = has_count ? run.answers[clean.last_output].back().payload[plan.count_at / 32] : 0;
    dprintf(STDOUT_FILENO, "%d %d %d %u\n", outcome, differs, is_left, count);
}

int main() {
    VerilatedContext context;
    context.threads(1);
    const Plan plan;
    Run clean(plan, &context), run(plan, &context);
    // A core that answers without end must not keep this going.
    const uint64_t limit = uint64_t(plan.patience) * 4096;
    while (clean.clock < clean.moved_at + plan.patience && clean.clock < limit) clean.step();
    if (!clean.has_sent_all() || !clean.answer_count || clean.clock == limit) {
        fputs("the core does not get through its traffic even with no upset", stderr);
        return 1;
    }
    const uint64_t start = clean.first_answer_at - std::min(clean.first_answer_at, LEAD);
    const uint64_t end = plan.has_count ? clean.previous_answer_at : clean.moved_at;
    for (uint32_t upsets = next(); upsets; upsets--) {
        // They come in the order of their times, which are shares of the run in units of 2^-32.
        const uint64_t time = start + ((end - start) * next() >> 32);
        while (run.clock < time) run.step();
        run.rig.target = next();
        run.rig.word = next();
        run.rig.place = next();
        const uint32_t repair_clocks = next();
        const pid_t child = fork();
        if (child == 0) {
            suffer(run, clean, repair_clocks);
            _exit(0);
        }
        int status;
        if (child < 0 || waitpid(child, &status, 0) < 0 || status) {
            fputs("a run did not finish", stderr);
            return 1;
        }
    }
    return 0;
}
