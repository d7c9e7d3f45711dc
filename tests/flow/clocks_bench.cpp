// A processor and a source round a Verilated core with two clocks, while either reset comes at any
// moment and clk stops. The bundle's headers come first.
//
// The arguments are the two periods and the number of accesses. It holds the registers and the
// handshakes to their rules, and prints each report for test_bus_clock.py to hold to the model.
#include <cstdio>
#include <deque>
#include <random>
#include <set>
#include <string>

#include "Vcore.h"

#define CHECK(rule) \
    if (!(rule)) std::printf("broken in cycle %ld: %s\n", cycle, #rule), std::exit(1)

enum Response { OKAY = 0, SLVERR = 2, ABORTED };
const int VECTORS = 150, RUNS = 4, STOP = 1024, SYNCHRONIZER = 3;

VerilatedContext context;
Vcore* core;
std::mt19937 dice;
long periods[2], edges[2], cycle, longest, running, silence, last_long_silence = -STOP;
// What is still to come of each disturbance, and the chance of a new one.
long resetting, bus_resetting, stopping, stalling, disturbed_in, stop_at = -1;
long resets, last_reset, vectors, feeding = 1, reports;
bool was_cut;
std::deque<long> earlier_resets(SYNCHRONIZER + 1);
std::string packet, shown;

bool chance(long one_in) { return one_in && dice() % one_in == 0; }
long duration(int octaves) { return 1 + dice() % (1 << dice() % octaves); }

void sample_edge() {
    if (stopping) return void(running = 0);
    // A reset is often followed by another, which finds the crossings still busy with the first.
    const long slower = std::max(periods[0], periods[1]), soon = 100 * slower / periods[1];
    if (disturbed_in && chance((cycle - last_reset < soon ? 120 : disturbed_in) * slower / periods[0])) resetting = duration(7);
    if (resetting && !core->rst) ++resets;
    core->rst = resetting > 0;
    core->s_axis_tvalid = feeding && !core->rst && vectors < VECTORS;
    core->s_axis_tlast = vectors % 3 == 2, core->s_axis_tuser = core->s_axis_tdata = 0;
    for (long j = 0; j < TWO_SIZE; ++j)
        core->s_axis_tdata |= (7 * vectors * vectors + 13 * j * vectors + 29 * j + 101 * (resets % RUNS)) % 251 << 8 * j;
    core->eval();
    vectors += core->s_axis_tvalid && core->s_axis_tready;
    if (resetting) --resetting, vectors = 0, last_reset = cycle;
    core->clk = 1, core->eval(), core->clk = 0;
    if (++running >= ROUND_CYCLES) silence = 0;  // Fewer edges between two stops may bring no answer.
}

void watch_reports() {
    std::string word;
    for (int k = 0; core->m_axis_tvalid && k < TWO_TRANSFER_BYTES; ++k)
        for (int low : {4, 0}) word += "0123456789abcdef"[reinterpret_cast<uint8_t*>(&core->m_axis_tdata)[k] >> low & 15];
    if (!core->aresetn) return packet.clear(), shown.clear(), void(was_cut = true);
    CHECK(shown.empty() || word == shown);
    CHECK(packet.empty() || core->m_axis_tvalid);  // A packet that has begun goes on, without clk too.
    if (core->m_axis_tvalid && packet.empty())
        packet = std::to_string(earlier_resets.front()) + " " + std::to_string(resets) + (was_cut ? " 1 " : " 0 ");
    shown = core->m_axis_tready ? "" : word;
    if (!core->m_axis_tready) return;
    packet += word;
    if (core->m_axis_tvalid && core->m_axis_tlast) std::puts(packet.c_str()), packet.clear(), was_cut = false, ++reports;
}

// Up to just before the next edge of aclk, and then through it.
void before_edge() {
    for (edges[1] += periods[1]; edges[0] <= edges[1]; edges[0] += periods[0] + dice() % 3) sample_edge();
    const long scale = (periods[0] + periods[1] - 1) / periods[1];
    if (chance(disturbed_in * scale)) bus_resetting = duration(7);
    if (!stopping && chance(disturbed_in * scale)) stopping = chance(2) ? STOP - 60 + duration(10) : duration(9);
    if (cycle == stop_at) stopping = 2 * STOP;
    if (!stalling && chance(40)) stalling = duration(9);
    core->aresetn = !bus_resetting, core->m_axis_tready = !stalling && chance(2);
    core->eval();
}

void edge() {
    earlier_resets.pop_front(), earlier_resets.push_back(resets);
    watch_reports();
    core->aclk = 1, core->eval(), core->aclk = 0;
    for (long* left : {&bus_resetting, &stopping, &stalling}) *left -= *left > 0;
    if (++silence > STOP - 120) last_long_silence = cycle;
    ++cycle;
}

void run(long cycles) {
    while (cycles-- > 0) before_edge(), edge();
}

void settle() { run(300 * (periods[0] / periods[1] + 1)); }

Response access(uint32_t address, uint32_t& word, bool writes) {
    while (bus_resetting) run(1);
    Vcore& c = *core;
    c.s_axil_awaddr = c.s_axil_araddr = address, c.s_axil_wdata = word, c.s_axil_wstrb = 15;
    c.s_axil_awvalid = c.s_axil_wvalid = writes, c.s_axil_arvalid = !writes;
    for (const long start = cycle;;) {
        c.s_axil_bready = c.s_axil_rready = chance(2);
        before_edge();
        const bool taken = writes ? c.s_axil_awready : c.s_axil_arready;
        const bool answered = c.s_axil_bready && (writes ? c.s_axil_bvalid : c.s_axil_rvalid);
        const int response = !c.aresetn ? ABORTED : writes ? c.s_axil_bresp : c.s_axil_rresp;
        CHECK(response == ABORTED || !(writes ? c.s_axil_rvalid : c.s_axil_bvalid));
        if (answered && !writes) word = c.s_axil_rdata;
        edge();
        if (taken || response == ABORTED) c.s_axil_awvalid = c.s_axil_wvalid = c.s_axil_arvalid = 0;
        longest = std::max(longest, cycle - start);
        CHECK(cycle - start < 4 * STOP);
        if (!answered && response != ABORTED) continue;
        // Only a clock that has stopped, or a reset, is an excuse.
        CHECK(response != SLVERR || last_long_silence > start - ROUND_CYCLES || (writes && last_reset >= start));
        return Response(response);
    }
}

long errors;

uint32_t read_word(void*, uint32_t address) {
    uint32_t word = 0;
    errors += access(address, word, false) == SLVERR;
    return word;
}

void write_word(void*, uint32_t address, uint32_t word) { errors += access(address, word, true) == SLVERR; }

const two_device device = {read_word, write_word, nullptr};

// A setting reads as the last write that was accepted, and a counter as it was during the read.
void use_registers(long accesses, long counts[3]) {
    std::set<uint32_t> possible = {0};
    for (long k = 0, checked = cycle; k < accesses; ++k, run(duration(5))) {
        const long start = cycle, before = vectors;
        uint32_t word = 1 << 20 | dice() % (1 << 20);
        const int kind = dice() % 4;
        const uint32_t addresses[] = {TWO_REG_REPORT_EVERY, TWO_REG_REPORT_EVERY, TWO_REG_VECTORS, TWO_REG_IDENTITY};
        const Response response = access(addresses[kind], word, kind == 0);
        ++counts[response == OKAY ? 0 : response == SLVERR ? 1 : 2];
        if (kind == 0 && response == OKAY) possible.clear(), checked = start;
        if (kind == 0 && response != SLVERR) possible.insert(word);
        if (last_reset >= checked) possible.insert(0);
        if (response == ABORTED) continue;
        CHECK(kind != 3 || (response == OKAY && word == 0x53564454));
        if (response == SLVERR) continue;
        CHECK(kind != 1 || possible.count(word));
        CHECK(kind != 2 || last_reset >= start - 1 || (word + 1 >= before && word <= vectors));
        if (kind == 1) possible = {word}, checked = start;
    }
}

void stop_the_clock_under_the_driver() {
    const uint32_t both = TWO_REG_IRQ_STATUS_STOPPED_MASK | TWO_REG_IRQ_STATUS_RESET_MASK;
    two_take_events(&device);
    CHECK(!two_set_irq_enable(&device, both) && !two_set_window(&device, 3) && !core->irq);
    stopping = 3 * STOP, errors = 0;
    run(STOP + 10);
    CHECK(core->irq && !two_running(&device) && two_set_window(&device, 2) == -1);
    CHECK(two_poll(&device).clock == TWO_REG_CLOCK_STOPPED_MASK && !two_probe(&device));
    CHECK((two_take_events(&device) & both) == TWO_REG_IRQ_STATUS_STOPPED_MASK && !core->irq && !errors);
    write_word(nullptr, TWO_REG_WINDOW, 2), read_word(nullptr, TWO_REG_WINDOW);
    run(stopping), settle();
    CHECK(errors == 2 && two_running(&device) && read_word(nullptr, TWO_REG_WINDOW) == 3 && !core->irq);
    resetting = 1L << 30, settle();
    CHECK(read_word(nullptr, TWO_REG_CLOCK) == TWO_REG_CLOCK_IN_RESET_MASK && !core->irq);
    write_word(nullptr, TWO_REG_WINDOW, 2);
    resetting = 0, settle();
    CHECK(errors == 3 && core->irq && (two_take_events(&device) & both) == TWO_REG_IRQ_STATUS_RESET_MASK);
    CHECK(read_word(nullptr, TWO_REG_WINDOW) == 8);
}

// The clock stops in each cycle of a call in turn. The command must act once if the driver gives 0,
// and otherwise never.
void stop_the_clock_in_each_cycle_of_a_command() {
    feeding = 0, resetting = 1, settle();
    const long before = reports, scale = periods[0] / periods[1] + 1;
    long accepted = 0, refused = 0;
    for (long delay = 0; delay < 100; ++delay, settle()) {
        stop_at = cycle + delay * scale;
        ++(two_command(&device, TWO_REG_COMMAND_REFINE_MASK | TWO_REG_COMMAND_REPORT_MASK) ? refused : accepted);
        run(stop_at - cycle + 1), run(stopping);
    }
    run(20 * STOP);
    CHECK(accepted && refused && reports - before == accepted);
}

int main(int, char** argv) {
    for (int k : {0, 1}) periods[k] = std::atol(argv[1 + k]);
    dice.seed(periods[0] * periods[1] + periods[0]);
    context.threads(1), context.randReset(2), context.randSeed(1 + dice() % 9999);
    core = new Vcore(&context);
    core->clk = core->aclk = core->rst = core->s_axil_awvalid = core->s_axil_wvalid = core->s_axil_arvalid = 0;
    const long power_up = RESET_CYCLES * std::max(periods[0], periods[1]);
    resetting = power_up / periods[0], bus_resetting = power_up / periods[1];
    settle();

    long counts[3] = {};
    disturbed_in = 1500;
    use_registers(std::atol(argv[3]), counts);
    disturbed_in = 0;
    run(stopping), settle();
    resetting = 1;
    settle();
    for (const long end = cycle + 100000; vectors < VECTORS && cycle < end;) run(1);
    run(20 * STOP);
    std::printf("end %ld %ld %ld %ld\n", counts[0], counts[1], counts[2], longest);

    // A processor that stays in reset holds up no sample, and finds no old report afterwards.
    const long before = reports;
    bus_resetting = 1L << 30, resetting = 1;
    settle(), run(40 * VECTORS * (periods[0] / periods[1] + 1));
    bus_resetting = 0, run(2 * STOP);
    CHECK(vectors == VECTORS && reports == before);
    stop_the_clock_under_the_driver();
    stop_the_clock_in_each_cycle_of_a_command();
}
