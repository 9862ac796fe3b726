// Carries a value unchanged across `Depth` stages. A blocking datapath needs no registers for
// that, because the value's source holds still until the result is taken.
module sage_carry #(
    parameter int unsigned Width     = 1,
    parameter int unsigned Depth     = 1,
    parameter bit          Pipelined = 1'b1
) (
    input  logic             clk_i,
    input  logic             advance_i,
    input  logic [Width-1:0] data_i,
    output logic [Width-1:0] data_o
);

  if (Pipelined) begin : gen_registers
    logic [Width-1:0] stages_q[Depth];
    always_ff @(posedge clk_i) begin
      if (advance_i) begin
        stages_q[0] <= data_i;
        for (int i = 1; i < Depth; i++) stages_q[i] <= stages_q[i-1];
      end
    end
    assign data_o = stages_q[Depth-1];
  end else begin : gen_wire
    logic unused;
    assign unused = clk_i ^ advance_i;
    assign data_o = data_i;
  end

endmodule
