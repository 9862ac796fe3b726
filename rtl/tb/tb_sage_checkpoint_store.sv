// A vector is one cycle's requests. A stall refuses the replay, and holds back any other request.
module tb_sage_checkpoint_store
  import sage_pkg::*;
(
    input logic clk_i,
    input logic rst_ni
);

  logic [29:0] unused_configuration;
  logic valid, takes, ends, expects_replay;
  logic take_valid_i, take_ready_o, end_valid_i, end_ready_o, end_nack_i;
  logic replay_valid_o, replay_ready_i, drop_o;
  logic [31:0] take_id_i, end_id_i;
  flit_t take_flit_i, replay_flit_o;
  logic [1:0] replay_attempt_o;

  assign take_valid_i = valid && takes && replay_ready_i;
  assign end_valid_i  = valid && ends && (replay_ready_i || expects_replay);

  sage_checkpoint_store i_dut (.*);

  tb_stream #(.InWidth($bits(flit_t) + 68), .OutWidth($bits(flit_t) + 5)) i_stream (
      .clk_i, .rst_ni, .configuration_o(unused_configuration),
      .valid_o(valid), .ready_i(replay_ready_i && end_ready_o),
      .input_o({take_flit_i, take_id_i, takes, end_id_i, ends, end_nack_i, expects_replay}),
      .valid_i(valid && (replay_ready_i || expects_replay)), .ready_o(replay_ready_i),
      .result_i({replay_flit_o, replay_attempt_o, replay_valid_o, drop_o, take_ready_o})
  );

endmodule
