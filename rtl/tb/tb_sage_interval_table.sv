// A vector looks up one region, and may charge it or close the window. Requests stay raised
// through a sweep, which must ignore them.
module tb_sage_interval_table (
    input logic clk_i,
    input logic rst_ni
);

  logic [29:0] unused_configuration;
  logic valid, ready, charges, closes, ready_o, charge_i, close_i;
  logic [6:0] region_i;
  logic [7:0] hops_i, interval_o;
  logic [31:0] cost_i;

  assign charge_i = valid && ready && charges;
  assign close_i  = valid && ready && closes;

  sage_interval_table i_dut (.*);

  tb_stream #(.InWidth(49), .OutWidth(8)) i_stream (
      .clk_i, .rst_ni, .configuration_o(unused_configuration),
      .valid_o(valid), .ready_i(ready && ready_o),
      .input_o({region_i, charges, hops_i, cost_i, closes}),
      .valid_i(valid && ready_o), .ready_o(ready), .result_i(interval_o)
  );

endmodule
