// A processor's program against a core of many streams whose reports are not being read. Its
// headers and processor.cpp come first. It prints a line of figures for each stage, and then the
// bytes of the reports.

static void send_round(Machine& m, int first_byte, int end_byte) {
    for (int k = first_byte; k < end_byte; ++k) m.send(uint8_t(k * k % 251));
}

static void show(Machine& m, const radar_device& device, int result) {
    const radar_status status = radar_poll(&device);
    std::printf("%d %ld %ld %ld %u %u\n", result, m.longest_read, m.longest_write, m.errors, status.backlog, status.refused);
    m.longest_write = 0;
}

int main() {
    const int round = 64 * RADAR_VECTOR_BYTES, cut = 22 * RADAR_VECTOR_BYTES + 1;
    Machine m;
    const radar_device device = {read_word, write_word, &m};

    // A restart and a refine in the middle of a round and of a vector.
    send_round(m, 0, cut);
    int result = radar_restart(&device);
    send_round(m, cut, round);
    send_round(m, 0, cut);
    result |= radar_refine(&device, 3, 1);
    m.run(20000);
    show(m, device, result);

    // Writes until the driver gives up, which takes only reads.
    uint32_t interval = 1000;
    while (!(result = radar_set_report_every(&device, interval))) ++interval;
    show(m, device, result);
    show(m, device, radar_read(&device, RADAR_REG_REPORT_EVERY));

    // A program that does not look first waits once, and its commands are refused whole.
    write_word(&m, RADAR_REG_FREEZE, 0);
    for (int k = 0; k < 2; ++k) {
        write_word(&m, RADAR_REG_COMMAND, RADAR_REG_COMMAND_RESTART_MASK);
        show(m, device, 0);
    }

    m.core.m_axis_tready = 1;
    send_round(m, cut, round);
    result = radar_command(&device, RADAR_REG_COMMAND_REPORT_MASK);
    send_round(m, 0, round);
    m.run(20000);
    show(m, device, result);
    for (const Bytes& packet : m.reports.packets)
        for (const uint8_t byte : packet) std::printf("%02x", byte);
}
