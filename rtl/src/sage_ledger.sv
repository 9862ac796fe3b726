// The ownership ledger of one DATA input: who is next on each VC, and whose credit is spent.
//
// Owners resolve in order, so a VC's owner queue is the range of sequence numbers from its head up
// to the next one to be given out. Within a cycle the arrival comes first, then the commit, then
// the bypass flits, then the departure. A request that is not granted changes nothing.
module sage_ledger #(
    parameter int unsigned NumVcs     = 4,
    // It must tell apart the owners of one VC: 16 in the checker and one in the ingress slot.
    parameter type         sequence_t = logic [4:0],
    localparam type        vc_t       = logic [$clog2(NumVcs)-1:0]
) (
    input  logic                   clk_i,
    input  logic                   rst_ni,
    input  logic                   arrive_i,
    input  vc_t                    arrive_vc_i,
    output sequence_t              arrive_sequence_o,
    // A checked owner asks to enter the router's VC (`commit_forward_i`), or else to leave.
    input  logic                   commit_i,
    input  vc_t                    commit_vc_i,
    input  sequence_t              commit_sequence_i,
    input  logic                   commit_token_i,
    input  logic                   commit_forward_i,
    output logic                   commit_grant_o,
    output logic                   commit_credit_o,
    // The flit in each VC's ingress slot asks to enter the router's VC.
    input  logic      [NumVcs-1:0] bypass_i,
    input  sequence_t [NumVcs-1:0] bypass_sequence_i,
    output logic      [NumVcs-1:0] bypass_grant_o,
    // The occupant of a VC has won the switch.
    input  logic                   depart_i,
    input  vc_t                    depart_vc_i,
    output logic                   depart_credit_o,
    output logic                   empty_o
);

  sequence_t [NumVcs-1:0] head_q, head_d, next_q;
  logic [NumVcs-1:0] occupied_q, occupied_d, tokens_q, tokens_d;
  logic departs_occupant;

  assign arrive_sequence_o = next_q[arrive_vc_i];
  assign commit_grant_o = commit_i && head_q[commit_vc_i] == commit_sequence_i &&
      !(commit_forward_i && occupied_q[commit_vc_i]);
  assign commit_credit_o = commit_grant_o && !commit_forward_i && !commit_token_i;
  assign empty_o = occupied_q == '0 && head_q == next_q;

  always_comb begin
    {head_d, occupied_d, tokens_d} = {head_q, occupied_q, tokens_q};

    if (commit_grant_o) head_d[commit_vc_i] = commit_sequence_i + 1'b1;
    if (commit_grant_o && commit_forward_i) begin
      occupied_d[commit_vc_i] = 1'b1;
      tokens_d[commit_vc_i]   = commit_token_i;
    end

    for (int v = 0; v < NumVcs; v++) begin
      bypass_grant_o[v] = bypass_i[v] && head_d[v] == bypass_sequence_i[v] && !occupied_d[v];
      if (bypass_grant_o[v]) begin
        head_d[v]     = bypass_sequence_i[v] + 1'b1;
        occupied_d[v] = 1'b1;
      end
    end

    departs_occupant = occupied_d[depart_vc_i];
    depart_credit_o  = depart_i && !tokens_d[depart_vc_i];
    if (depart_i) {occupied_d[depart_vc_i], tokens_d[depart_vc_i]} = '0;
  end

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      {head_q, next_q, occupied_q, tokens_q} <= '0;
    end else begin
      {head_q, occupied_q, tokens_q} <= {head_d, occupied_d, tokens_d};
      if (arrive_i) next_q[arrive_vc_i] <= arrive_sequence_o + 1'b1;
    end
  end

`ifndef SYNTHESIS
  only_an_occupant_departs :
  assert property (@(posedge clk_i) disable iff (!rst_ni) depart_i |-> departs_occupant);
  a_token_has_an_owner :
  assert property (@(posedge clk_i) disable iff (!rst_ni) (tokens_q & ~occupied_q) == '0);
`endif

endmodule
