// A vector is one cycle's requests. A stall withdraws them all.
module tb_sage_ledger (
    input logic clk_i,
    input logic rst_ni
);

  logic [29:0] unused_configuration;
  logic valid, ready;
  logic [6:0] requests;
  logic arrive_i, commit_i, commit_token_i, commit_forward_i, depart_i;
  logic commit_grant_o, commit_credit_o, depart_credit_o, empty_o;
  logic [1:0] arrive_vc_i, commit_vc_i, depart_vc_i;
  logic [4:0] arrive_sequence_o, commit_sequence_i;
  logic [3:0] bypass_i, bypass_grant_o;
  logic [3:0][4:0] bypass_sequence_i;

  assign {arrive_i, commit_i, bypass_i, depart_i} = valid && ready ? requests : '0;

  sage_ledger i_dut (.*);

  tb_stream #(.InWidth(40), .OutWidth(13)) i_stream (
      .clk_i, .rst_ni, .configuration_o(unused_configuration),
      .valid_o(valid), .ready_i(ready),
      .input_o({
        requests, arrive_vc_i, commit_vc_i, commit_sequence_i, commit_token_i, commit_forward_i,
        bypass_sequence_i, depart_vc_i
      }),
      .valid_i(valid && ready), .ready_o(ready),
      .result_i({
        arrive_sequence_o, commit_grant_o, commit_credit_o, bypass_grant_o, depart_credit_o, empty_o
      })
  );

endmodule
