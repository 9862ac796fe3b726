// The ready/valid control of a datapath with `Latency` register stages.
//
// Pipelined, the stages move together and stop together. Blocking, the first stage holds one item
// until its result is taken, and the others run freely behind it.
module sage_stage_control #(
    parameter int unsigned Latency   = 2,
    parameter bit          Pipelined = 1'b1
) (
    input  logic clk_i,
    input  logic rst_ni,
    input  logic valid_i,
    output logic ready_o,
    output logic valid_o,
    input  logic ready_i,
    // Enables the first stage.
    output logic load_o,
    // Enables every later stage.
    output logic advance_o
);

  logic [Latency-1:0] valid_q;
  logic moving;

  assign valid_o   = valid_q[Latency-1];
  assign moving    = !valid_o || ready_i;
  assign ready_o   = moving && (Pipelined || valid_q << 1 == '0);
  assign load_o    = valid_i && ready_o;
  assign advance_o = moving || !Pipelined;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) valid_q <= '0;
    else if (moving) valid_q <= valid_q << 1 | Latency'(load_o);
  end

`ifndef SYNTHESIS
  result_waits :
  assert property (@(posedge clk_i) disable iff (!rst_ni) valid_o && !ready_i |=> valid_o);
  blocking_holds_one :
  assert property (@(posedge clk_i) disable iff (!rst_ni) Pipelined || $onehot0(valid_q));
`endif

endmodule
