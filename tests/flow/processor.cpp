// A processor and its DMAs round a Verilated core with a bus of 32 bits.
#include <algorithm>
#include <cstdio>
#include <vector>

#include "Vcore.h"

using Bytes = std::vector<uint8_t>;

struct Reader {
    Bytes filling;
    std::vector<Bytes> packets;

    void watch(bool moves, uint32_t data, int keep, bool last) {
        for (int byte = 0; moves && byte < 4; ++byte)
            if (keep >> byte & 1) filling.push_back(data >> 8 * byte);
        if (moves && last) packets.push_back(std::move(filling)), filling.clear();
    }
};

#define WATCH(reader, pin) reader.watch(pin##valid && pin##ready, pin##data, pin##keep, pin##last)

struct Machine {
    Vcore core;
    Reader reports, spectra;
    long cycle = 0, longest_read = 0, longest_write = 0, errors = 0;

    Machine() {
        core.rst = 1;
        run(1);
        core.rst = 0;
    }

    // One cycle. Returns the value that `ready` had before its edge.
    bool tick(const uint8_t& ready) {
        core.clk = 0;
        core.eval();
        const bool before = ready;
        WATCH(reports, core.m_axis_t);
#ifdef RADAR_SPECTRUM_BYTES
        WATCH(spectra, core.p_axis_t);
#endif
        core.clk = 1;
        core.eval();
        ++cycle;
        return before;
    }

    void run(int cycles) {
        while (cycles-- > 0) tick(core.rst);
    }

    void offer(uint8_t& valid, const uint8_t& ready) {
        for (valid = 1; !tick(ready);) {}
        valid = 0;
    }

    void send(uint8_t byte) {
        core.s_axis_tdata = byte, core.s_axis_tkeep = 1;
        offer(core.s_axis_tvalid, core.s_axis_tready);
    }
};

uint32_t read_word(void* context, uint32_t address) {
    Machine& m = *static_cast<Machine*>(context);
    const long start = m.cycle;
    m.core.s_axil_araddr = address;
    m.offer(m.core.s_axil_arvalid, m.core.s_axil_arready);
    m.offer(m.core.s_axil_rready, m.core.s_axil_rvalid);
    m.longest_read = std::max(m.longest_read, m.cycle - 1 - start);
    return m.core.s_axil_rdata;
}

void write_word(void* context, uint32_t address, uint32_t word) {
    Machine& m = *static_cast<Machine*>(context);
    const long start = m.cycle;
    m.core.s_axil_awaddr = address, m.core.s_axil_wdata = word, m.core.s_axil_wstrb = 15;
    m.core.s_axil_wvalid = 1;
    m.offer(m.core.s_axil_awvalid, m.core.s_axil_awready);
    m.core.s_axil_wvalid = 0;
    m.offer(m.core.s_axil_bready, m.core.s_axil_bvalid);
    m.longest_write = std::max(m.longest_write, m.cycle - 1 - start);
    m.errors += m.core.s_axil_bresp != 0;
}

