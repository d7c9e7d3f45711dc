// A processor's program against a Verilated core. Its headers are put before this text.
//
// The sensors lie 0.35 wavelengths apart, and not half of one as the core was built for, and each
// has a gain of its own. So the bearing is right only if both tables have been loaded.
#include <complex>
#include <cstdio>
#include <random>
#include <vector>

#include "Vcore.h"

using Complex = std::complex<double>;

struct Machine {
    Vcore core;
    std::vector<uint8_t> filling[2], newest[2];

    template <class Word> void receive(int k, bool valid, Word data, int keep, bool last) {
        for (int byte = 0; valid && byte < 4; ++byte)
            if (keep >> byte & 1) filling[k].push_back(data >> 8 * byte);
        if (valid && last) newest[k] = std::move(filling[k]), filling[k].clear();
    }

    // One cycle. Returns the value that `ready` had before its edge.
    bool tick(const uint8_t& ready) {
        core.clk = 0;
        core.eval();
        const bool before = ready;
        receive(0, core.m_axis_tvalid, core.m_axis_tdata, core.m_axis_tkeep, core.m_axis_tlast);
        receive(1, core.p_axis_tvalid, core.p_axis_tdata, core.p_axis_tkeep, core.p_axis_tlast);
        core.clk = 1;
        core.eval();
        return before;
    }

    void offer(uint8_t& valid, const uint8_t& ready) {
        for (valid = 1; !tick(ready);) {}
        valid = 0;
    }
};

uint32_t read_word(void* context, uint32_t address) {
    Machine& m = *static_cast<Machine*>(context);
    m.core.s_axil_araddr = address;
    m.offer(m.core.s_axil_arvalid, m.core.s_axil_arready);
    m.offer(m.core.s_axil_rready, m.core.s_axil_rvalid);
    return m.core.s_axil_rdata;
}

void write_word(void* context, uint32_t address, uint32_t word) {
    Machine& m = *static_cast<Machine*>(context);
    m.core.s_axil_awaddr = address, m.core.s_axil_wdata = word, m.core.s_axil_wstrb = 15;
    m.core.s_axil_wvalid = 1;
    m.offer(m.core.s_axil_awvalid, m.core.s_axil_awready);
    m.core.s_axil_wvalid = 0;
    m.offer(m.core.s_axil_bready, m.core.s_axil_bvalid);
    if (m.core.s_axil_bresp) std::exit(2);
}

Complex wave(double degrees, int sensor) {
    return std::polar(1.0, 2 * M_PI * 0.35 * sensor * std::sin(degrees * M_PI / 180));
}

int main(int, char** argv) {
    const int points = RADAR_REG_TABLE_COUNT / RADAR_SIZE, vectors = 300;
    const Complex errors[RADAR_SIZE] = {1.0, std::polar(0.8, 1.0), std::polar(1.3, -2.0)};
    Machine m;
    m.core.rst = m.core.m_axis_tready = m.core.p_axis_tready = 1;
    m.tick(m.core.rst);
    m.core.rst = 0;

    const radar_device device = {read_word, write_word, &m};
    std::vector<Complex> gains, table;
    for (const Complex& error : errors) gains.push_back(1.0 / error);
    for (int k = 0; k < RADAR_REG_TABLE_COUNT; ++k)
        table.push_back(wave(-90 + 180.0 * (k / RADAR_SIZE) / points, k % RADAR_SIZE) / std::sqrt(RADAR_SIZE));
    if (radar_probe(&device) || radar_set_window(&device, 6) || radar_set_rank(&device, 1)
        || radar_set_report_every(&device, 100) || !radar_set_window(&device, 9)
        || radar_load_gain(&device, reinterpret_cast<double*>(gains.data()))
        || radar_load_table(&device, reinterpret_cast<double*>(table.data())))
        return 1;
    m.core.s_axis_tkeep = 1;  // A stray byte, which the restart drops.
    m.offer(m.core.s_axis_tvalid, m.core.s_axis_tready);
    radar_restart(&device);

    std::mt19937 random;
    const auto noise = [&] { return Complex(random() / 4.3e9 - 0.5, random() / 4.3e9 - 0.5); };
    for (int k = 0; k < vectors; ++k) {
        Complex x[RADAR_SIZE], source = 0.8 * noise();
        for (int j = 0; j < RADAR_SIZE; ++j) x[j] = errors[j] * (source * wave(std::atof(argv[1]), j) + 0.03 * noise());
        uint32_t words[RADAR_VECTOR_BYTES / 4];
        radar_encode(reinterpret_cast<double*>(x), reinterpret_cast<uint8_t*>(words));
        for (const uint32_t word : words) {
            m.core.s_axis_tdata = word, m.core.s_axis_tkeep = 15;
            m.offer(m.core.s_axis_tvalid, m.core.s_axis_tready);
        }
    }
    for (int k = 0; k < 2000; ++k) m.tick(m.core.rst);

    if (m.newest[0].size() != RADAR_REPORT_BYTES || m.newest[1].size() != RADAR_SPECTRUM_BYTES) return 3;
    double spectrum[RADAR_SPECTRUM_LENGTH][RADAR_SPECTRUM_LANES];
    radar_singular report[RADAR_REPORT_LENGTH];
    radar_decode_spectrum(m.newest[1].data(), spectrum);
    radar_decode(m.newest[0].data(), report);
    const radar_status status = radar_poll(&device);
    std::printf("%g %g %g %u %u %u %u %d\n", spectrum[points + 1][0], spectrum[points][0], report[0].sigma,
        radar_decode_header(m.newest[0].data()).count, radar_decode_spectrum_header(m.newest[1].data()).number,
        status.vectors, status.spectra_skipped, status.overflow);
}
