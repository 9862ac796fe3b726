// Clocks a test bench until it calls $finish. A failed check ends the process by itself.

#include "Vtb.h"
#include "verilated.h"

int main(int argc, char** argv) {
    VerilatedContext context;
    // Registers start as noise, so that a missing reset shows.
    context.randReset(2);
    context.randSeed(1);
    context.threads(1);
    context.fatalOnError(false);
    context.commandArgs(argc, argv);
    Vtb bench{&context};
    bench.clk_i = 0;
    for (int edge = 0; !context.gotFinish(); ++edge) {
        bench.rst_ni = edge >= 4;
        bench.eval();
        bench.clk_i = !bench.clk_i;
        context.timeInc(1);
    }
    bench.final();
    return context.gotError() ? 1 : 0;
}
