// A Verilated board whose serial line is the file descriptor in argv[1]. It ends with its stdin.
#include <poll.h>
#include <unistd.h>

#include <cstdlib>
#include <deque>

#include "Vcore.h"

int main(int, char** argv) {
    const int line = std::atoi(argv[1]), cycles_per_bit = std::atoi(argv[2]);
    VerilatedContext context;
    context.threads(1);
    Vcore board(&context);
    std::deque<int> levels;
    int since_start = -1, received = 0;
    for (long cycle = 0, idle = 0;; ++cycle) {
        if (cycle % cycles_per_bit == 0) {
            if (levels.empty() && cycle % (10 * cycles_per_bit) == 0) {
                // A board that has long been quiet waits, and takes no CPU time.
                pollfd files[] = {{line, POLLIN, 0}, {0, POLLIN, 0}};
                poll(files, 2, idle > 20000 ? -1 : 0);
                if (files[1].revents) return 0;
                unsigned char byte;
                if (files[0].revents & POLLIN && read(line, &byte, 1) == 1)
                    for (int bits = 1 << 9 | byte << 1; bits; bits >>= 1) levels.push_back(bits & 1);
            }
            board.rx = levels.empty() || levels.front();
            if (!levels.empty()) levels.pop_front();
        }
        for (int level : {0, 1}) {
            board.oscillator = level;
            board.eval();
        }
        idle = board.rx && board.tx ? idle + 1 : 0;
        if (since_start < 0 && !board.tx) since_start = 0;
        if (since_start >= 0 && since_start++ % cycles_per_bit == cycles_per_bit / 2) {
            received = received >> 1 | board.tx << 9;
            if (since_start > 9 * cycles_per_bit) {
                const unsigned char byte = received >> 1;
                if (!board.tx || write(line, &byte, 1) != 1) return 1;
                since_start = -1;
            }
        }
    }
}
