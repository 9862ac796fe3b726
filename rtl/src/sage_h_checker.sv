// The class-H checker on its own: a result `HLatency` cycles after each record. It takes a record
// every cycle when pipelined, and every `HLatency` cycles when blocking.
module sage_h_checker
  import sage_pkg::*;
#(
    parameter bit Pipelined = 1'b1
) (
    input  logic       clk_i,
    input  logic       rst_ni,
    input  logic       valid_i,
    output logic       ready_o,
    input  h_record_t  record_i,
    output logic       valid_o,
    input  logic       ready_i,
    output h_payload_t payload_o,
    output finding_e   finding_o
);

  logic load, advance;

  sage_stage_control #(.Latency(HLatency), .Pipelined(Pipelined)) i_control (
      .load_o(load), .advance_o(advance), .*
  );
  sage_h_datapath #(.Pipelined(Pipelined)) i_datapath (.load_i(load), .advance_i(advance), .*);

endmodule
