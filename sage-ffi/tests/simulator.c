/* A simulator with no queues, to show how another one uses sage.h.
 *
 * Usage: simulator SCENARIO-TEXT < lines of "src dst"
 * Prints each original's outcome, replays, hops and quality. */

#include <stdio.h>

#include "sage.h"

static int fail(void)
{
    fprintf(stderr, "%s\n", sage_last_error());
    return 2;
}

int main(int argc, char **argv)
{
    SageModel *model = sage_model_new(argc > 1 ? argv[1] : NULL);
    if (!model)
        return fail();

    unsigned src, dst;
    while (scanf("%u %u", &src, &dst) == 2) {
        SagePacket *packet = sage_packet_new(model, src, dst);
        if (!packet)
            return fail();

        SageVerdict verdict = SAGE_VERDICT_ACCEPT;
        unsigned replays = 0, hops = 0;
        for (SageSegment next; (next = sage_packet_segment(packet)).hops > 0;) {
            /* A real simulator carries a flit from next.from to next.to here. */
            hops += next.hops;
            verdict = sage_packet_check(packet);
            if (verdict == SAGE_VERDICT_ERROR)
                return fail();
            replays += verdict == SAGE_VERDICT_REPLAY;
        }
        printf("%s %u %u %.17g\n", verdict == SAGE_VERDICT_DROP ? "dropped" : "accepted",
               replays, hops, sage_packet_quality(packet));
        sage_packet_free(packet);
    }
    sage_model_free(model);
    return 0;
}
