// Marks the bit of a record that has a given locator. No bit is marked for 0, nor for a position
// that the shortened code does not send.
module sage_position
  import sage_pkg::*;
#(
    parameter int unsigned Width = 184
) (
    input  gf_t              locator_i,
    output logic [Width-1:0] position_o
);

  logic [15:0] high, low;

  assign high = 16'b1 << locator_i[7:4];
  assign low  = 16'b1 << locator_i[3:0];

  for (genvar p = 0; p < Width; p++) begin : gen_position
    assign position_o[p] = high[Alpha[p][7:4]] && low[Alpha[p][3:0]];
  end

endmodule
