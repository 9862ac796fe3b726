"""SAGE inside gem5's Garnet: gem5.opt configs/sage_garnet.py [SCENARIO.toml] [flags]

The flags are those of `sage run`, and the same code reads them; --help lists them. One more,
--trace-packet ID, picks the original that gem5's --debug-flags=Sage follows.
"""

import argparse
import os
import sys

import _m5.core
import m5
import m5.objects


def main() -> int:
    if not hasattr(m5.objects, "SageMesh"):
        print(
            "error: this gem5 has no SAGE in it; apply the patches and build it again",
            file=sys.stderr,
        )
        return 2

    own = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    own.add_argument("--trace-packet", type=int, default=-1, metavar="ID")
    args, flags = own.parse_known_args()

    # gem5 reports on stdout, which belongs to the result.
    sys.stdout.flush()
    result = os.fdopen(os.dup(1), "w")
    if not {"-h", "--help"} & set(flags):
        os.dup2(2, 1)

    _m5.core.setLogLevel(_m5.core.LogLevel.WARN)
    # One tick a cycle, so that gem5's clock holds any cycle that a trace may name.
    m5.ticks.setGlobalFrequency("1GHz")
    root = m5.objects.Root(full_system=False)
    root.voltage = m5.objects.VoltageDomain()
    root.clock = m5.objects.SrcClockDomain(clock="1GHz", voltage_domain=root.voltage)
    root.sage = m5.objects.SageMesh(clk_domain=root.clock, flags=flags)
    root.sage.trace_packet = args.trace_packet
    m5.instantiate()

    if m5.simulate().getCause() != "SAGE finished":
        root.sage.abandon()
        print("error: interrupted; no result was written", file=sys.stderr)
        return 130
    with result:
        result.write(root.sage.conclude())
    return 0


sys.exit(main())
