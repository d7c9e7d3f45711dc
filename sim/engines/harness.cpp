// The testbench round a Verilated core. The one in amaranth.py matches it cycle for cycle.
//
// It reads the settings, and then chunks: a count and that many input records. It answers each
// chunk, once the core has accepted all of it, with the traffic since the last answer. A count
// of 0 waits for the remaining outputs and ends the run. Numbers are 64 bits, in native order.
// A record is the bytes of tdata, lowest first, and then, but for the tap, tuser and tlast.
// Bit 1 of an input record's last byte says that a report is due from that transfer on.

#include "Vcore.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

#include <cstdio>
#include <cstdlib>
#include <vector>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

namespace bench {

using Bytes = std::vector<uint8_t>;

enum Fault : int64_t { NONE, HUNG, UNASKED, UNSTABLE };

// Whether a stream pauses, cycle by cycle: the sequence of `pauses` in bench.py.
struct Pauses {
    uint64_t threshold, state, remaining;

    bool next() {
        if (!remaining) {
            state = state * 6364136223846793005ULL + 1442695040888963407ULL;
            remaining = 1 + (state >> 24) % (1ULL << (state >> 32 & 0xFFFF) % 9);
        }
        --remaining;
        return state >> 48 < threshold;
    }
};

// The order is that of `_settings` in verilator.py.
struct Settings {
    int64_t input_bytes, report_bytes, tap_bytes, report_length;
    int64_t patience, linger, reset_at, scramble_seed;
    Pauses gaps, report_pauses, tap_pauses;
};

// Takes the transfers of one output stream, and holds it to the handshake's rules.
struct Sink {
    int64_t owed = 0;
    Bytes records, held;
    std::vector<int64_t> cycles;

    // `offer` is empty while tvalid is low.
    Fault observe(const Bytes& offer, bool ready, int64_t cycle, bool& moved) {
        if (!held.empty() && offer != held) return UNSTABLE;
        if (offer.empty()) return NONE;
        if (!owed) return UNASKED;
        if (ready) {
            --owed;
            held.clear();
            records.insert(records.end(), offer.begin(), offer.end());
            cycles.push_back(cycle);
            moved = true;
        } else {
            held = offer;
        }
        return NONE;
    }
};

// A port of any width is an integer or an array of them, lowest first on a little-endian host.
template <class Port> Bytes bytes_of(const Port& port, int64_t count) {
    const auto* start = reinterpret_cast<const uint8_t*>(&port);
    return Bytes(start, start + count);
}

void receive(void* target, size_t bytes) {
    if (std::fread(target, 1, bytes, stdin) != bytes) std::exit(1);
}

template <class Item> void transmit(std::vector<Item>& items) {
    const int64_t bytes = items.size() * sizeof(Item);
    std::fwrite(&bytes, sizeof bytes, 1, stdout);
    if (bytes) std::fwrite(items.data(), 1, bytes, stdout);
    items.clear();
}

class Driver {
public:
    Driver(const Settings& settings, VerilatedContext& context, const char* vcd)
        : settings(settings), core(&context) {
#if VM_TRACE
        context.traceEverOn(true);
        core.trace(&trace, 99);
        trace.set_time_unit("1ns");
        trace.set_time_resolution("1ns");
        trace.open(vcd);
#endif
        std::memset(static_cast<void*>(&core.s_axis_tdata), 0, sizeof core.s_axis_tdata);
        core.s_axis_tuser = core.s_axis_tlast = core.m_axis_tready = 0;
#if TAP
        core.t_axis_tready = 0;
#endif
        reset();
    }

    // Returns false when the run is over.
    bool serve_chunk() {
        int64_t count;
        receive(&count, sizeof count);
        queue.resize(count * (settings.input_bytes + 2));
        receive(queue.data(), queue.size());
        position = 0;
        if (settings.reset_at >= 0 && count) {
            while (!fault && cycle < settings.reset_at) step();
            if (!fault) reset();
            settings.reset_at = -1;
        }
        while (!fault && position < queue.size()) step();
        if (!count) {
            while (!fault && (report.owed || tap.owed)) step();
            for (int64_t k = 0; !fault && k < settings.linger; ++k) step();
        }
        answer();
        return count && !fault;
    }

private:
    void reset() {
        core.s_axis_tvalid = 0;
        core.rst = 1;
        set_clock(0);
        set_clock(1);
        core.rst = 0;
        cycle = idle = position = 0;
        offering = false;
        accepted.clear();
        report = tap = Sink();
    }

    void set_clock(bool level) {
        core.clk = level;
        core.eval();
#if VM_TRACE
        trace.dump(nanoseconds += 5);
#endif
    }

    void offer_input() {
        if (!settings.gaps.next() && position < queue.size() && !offering) {
            offering = true;
            const uint8_t* record = &queue[position];
            std::memcpy(static_cast<void*>(&core.s_axis_tdata), record, settings.input_bytes);
            core.s_axis_tuser = record[settings.input_bytes];
            core.s_axis_tlast = record[settings.input_bytes + 1] & 1;
        }
        core.s_axis_tvalid = offering;
    }

    // Returns whether any transfer takes place at the coming clock edge.
    bool observe() {
        bool moved = offering && core.s_axis_tready;
        if (moved) {
            offering = false;
            position += settings.input_bytes + 2;
            accepted.push_back(cycle);
            report.owed += (queue[position - 1] >> 1) * settings.report_length;
            tap.owed += TAP;
        }
        Bytes offer;
        if (core.m_axis_tvalid) {
            offer = bytes_of(core.m_axis_tdata, settings.report_bytes);
            offer.insert(offer.end(), {core.m_axis_tuser, core.m_axis_tlast});
        }
        fault = report.observe(offer, core.m_axis_tready, cycle, moved);
#if TAP
        offer = bytes_of(core.t_axis_tdata, core.t_axis_tvalid ? settings.tap_bytes : 0);
        if (!fault) fault = tap.observe(offer, core.t_axis_tready, cycle, moved);
#endif
        return moved;
    }

    void step() {
        offer_input();
        bool unhindered = core.m_axis_tready = !settings.report_pauses.next();
#if TAP
        unhindered &= core.t_axis_tready = !settings.tap_pauses.next();
#endif
        set_clock(0);
        const bool moved = observe();
        const bool waiting = offering || (position == queue.size() && (report.owed || tap.owed));
        idle = moved ? 0 : idle + (waiting && unhindered);
        if (idle > settings.patience) fault = HUNG;
        if (fault) return;
        set_clock(1);
        ++cycle;
    }

    void answer() {
        std::vector<int64_t> status = {fault, cycle};
        transmit(status);
        transmit(accepted);
        transmit(report.cycles);
        transmit(report.records);
        transmit(tap.records);
        tap.cycles.clear();
        std::fflush(stdout);
    }

    Settings settings;
    Vcore core;
#if VM_TRACE
    VerilatedVcdC trace;
    uint64_t nanoseconds = 0;
#endif
    Bytes queue;
    size_t position = 0;
    bool offering = false;
    int64_t cycle = 0, idle = 0;
    std::vector<int64_t> accepted;
    Sink report, tap;
    Fault fault = NONE;
};

}  // namespace bench

int main(int argc, char** argv) {
#ifdef _WIN32
    // In text mode, Windows would rewrite each byte 0x0A and end the input at 0x1A.
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
#endif
    bench::Settings settings;
    bench::receive(&settings, sizeof settings);
    VerilatedContext context;
    context.threads(1);
    if (settings.scramble_seed) {
        context.randReset(2);
        context.randSeed(settings.scramble_seed);
    }
    bench::Driver driver(settings, context, argc > 1 ? argv[1] : "");
    while (driver.serve_chunk()) {}
}
