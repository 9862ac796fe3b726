// The snapshots of one router input. Each is kept until its segment has ended for good: by a
// commit, or by the NACK that finds no replay left. Any other NACK sends it again.
module sage_checkpoint_store
  import sage_pkg::*;
#(
    parameter int unsigned NumEntries = 4,
    parameter int unsigned MaxReplays = 2,
    parameter type         id_t       = logic [31:0],
    localparam type        attempt_t  = logic [$clog2(MaxReplays+1)-1:0]
) (
    input  logic     clk_i,
    input  logic     rst_ni,
    // A segment begins here.
    input  logic     take_valid_i,
    output logic     take_ready_o,
    input  id_t      take_id_i,
    input  flit_t    take_flit_i,
    // An attempt has ended, with a NACK or a commit.
    input  logic     end_valid_i,
    output logic     end_ready_o,
    input  id_t      end_id_i,
    input  logic     end_nack_i,
    // What a NACK brings about, in the same cycle.
    output logic     replay_valid_o,
    input  logic     replay_ready_i,
    output flit_t    replay_flit_o,
    output attempt_t replay_attempt_o,
    output logic     drop_o
);

  typedef struct packed {
    attempt_t attempt;
    flit_t    flit;
  } snapshot_t;

  logic [NumEntries-1:0] held_q, first_free, taken, named, ended;
  id_t ids_q[NumEntries];
  snapshot_t snapshots_q[NumEntries], snapshot;

  always_comb begin
    snapshot = '0;
    for (int e = 0; e < NumEntries; e++) begin
      named[e] = held_q[e] && ids_q[e] == end_id_i;
      snapshot |= snapshots_q[e] & {$bits(snapshot_t) {named[e]}};
    end
  end

  assign first_free       = ~held_q & (held_q + 1'b1);
  assign take_ready_o     = !(&held_q);
  assign taken            = take_valid_i ? first_free : '0;

  assign drop_o           = end_valid_i && end_nack_i && snapshot.attempt == attempt_t'(MaxReplays);
  assign replay_valid_o   = end_valid_i && end_nack_i && !drop_o;
  assign replay_flit_o    = snapshot.flit;
  assign replay_attempt_o = snapshot.attempt + 1'b1;
  assign end_ready_o      = !replay_valid_o || replay_ready_i;
  assign ended            = end_valid_i && end_ready_o ? named : '0;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) held_q <= '0;
    else held_q <= held_q & ~(replay_valid_o ? '0 : ended) | taken;

    for (int e = 0; e < NumEntries; e++) begin
      if (taken[e]) begin
        ids_q[e] <= take_id_i;
        snapshots_q[e] <= '{attempt: '0, flit: take_flit_i};
      end else if (ended[e]) begin
        snapshots_q[e].attempt <= replay_attempt_o;
      end
    end
  end

`ifndef SYNTHESIS
  an_end_names_one_snapshot :
  assert property (@(posedge clk_i) disable iff (!rst_ni) end_valid_i |-> $onehot(named));
`endif

endmodule
