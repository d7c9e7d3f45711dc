/* Prints the bearing of a jammer whenever one comes on, and says when it has gone. */
#include <generated/csr.h>
#include <generated/mem.h>
#include <irq.h>

#include "radar.h"
#include "radar_driver.h"

enum { RANK = RADAR_SPECTRUM_RANK_START, BEARING = RADAR_SPECTRUM_BEARINGS_START };

static radar_device core;
static volatile int changed;
static uint8_t packet[RADAR_SPECTRUM_BUFFER_BYTES] __attribute__((aligned(4)));
static double spectrum[RADAR_SPECTRUM_LENGTH][RADAR_SPECTRUM_LANES];

static void put(char letter)
{
    while (uart_txfull_read())
        continue;
    uart_rxtx_write(letter);
}

static void print(const char *text)
{
    while (*text)
        put(*text++);
}

static void print_degrees(double degrees)
{
    const int tenths = 10 * (degrees < 0 ? -degrees : degrees) + 0.5;
    if (degrees < 0)
        put('-');
    if (tenths >= 100)
        put('0' + tenths / 100);
    put('0' + tenths / 10 % 10);
    put('.');
    put('0' + tenths % 10);
}

/* LiteX's start-up code calls this for every interrupt. */
void isr(void)
{
    const uint32_t events = radar_take_events(&core);
    if (events & RADAR_REG_IRQ_STATUS_SOURCES_MASK)
        changed = 1;
    if (events & RADAR_REG_IRQ_STATUS_LOST_MASK)
        print("Interrupt: a sample was lost.\r\n");
}

static void receive_spectrum(void)
{
    radar_spectrum_enable_write(1);
    while (!radar_spectrum_done_read())
        continue;
    radar_spectrum_enable_write(0);
    flush_cpu_dcache();
    __asm__ volatile("" ::: "memory"); /* The compiler cannot see that the DMA has written. */
}

static uint32_t sources(void)
{
    return radar_read(&core, RADAR_REG_SOURCES) & RADAR_REG_SOURCES_COUNT_MASK;
}

int main(void)
{
    core = radar_mapped((void *)RADAR_BASE);
    if (radar_probe(&core)) {
        print("The SoC holds another core.\r\n");
        return 1;
    }
    radar_spectrum_base_write((uintptr_t)packet);
    radar_set_report_every(&core, 128);
    radar_set_irq_enable(&core, RADAR_REG_IRQ_ENABLE_SOURCES_MASK | RADAR_REG_IRQ_ENABLE_LOST_MASK);
    radar_ev_enable_write(RADAR_EVENT_CORE);
    irq_setmask(1 << RADAR_INTERRUPT);
    irq_setie(1);
    print("Listening.\r\n");

    for (;;) {
        /* The core keeps spectra for a late reader, so reading them all keeps them fresh. */
        receive_spectrum();
        if (!changed)
            continue;
        changed = 0;
        radar_decode_spectrum(packet, spectrum);
        if (spectrum[RANK][0] != sources()) {
            changed = 1; /* That one was from before the change. */
        } else if (spectrum[RANK][0] == 0) {
            print("Interrupt: the jammer has gone.\r\n");
        } else if (spectrum[BEARING][0] < -90) {
            print("Interrupt: a jammer without a bearing.\r\n");
        } else {
            print("Interrupt: a jammer at ");
            print_degrees(spectrum[BEARING][0]);
            print(" degrees.\r\n");
        }
    }
}
