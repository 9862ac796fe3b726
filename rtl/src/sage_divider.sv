// A restoring divider that takes a division every cycle, and finds two bits of it in each stage.
module sage_divider #(
    // Must be even.
    parameter int unsigned Width        = 36,
    parameter int unsigned DivisorWidth = 12
) (
    input  logic                    clk_i,
    input  logic [       Width-1:0] dividend_i,
    input  logic [DivisorWidth-1:0] divisor_i,
    // Both come `Width` / 2 cycles later.
    output logic [       Width-1:0] quotient_o,
    output logic                    by_zero_o
);

  localparam int unsigned Stages = Width / 2;

  typedef struct packed {
    logic [DivisorWidth-1:0] divisor;
    logic [DivisorWidth-1:0] remainder;
    // The dividend leaves at the top as the quotient enters at the bottom.
    logic [Width-1:0]        digits;
  } division_t;

  function automatic division_t step(division_t division);
    logic [DivisorWidth:0] partial = {division.remainder, division.digits[Width-1]};
    logic [DivisorWidth+1:0] less = {1'b0, partial} - {2'b0, division.divisor};
    logic fits = !less[DivisorWidth+1];
    division.remainder = fits ? less[DivisorWidth-1:0] : partial[DivisorWidth-1:0];
    division.digits = {division.digits[Width-2:0], fits};
    return division;
  endfunction

  division_t stages_q[Stages];

  always_ff @(posedge clk_i) begin
    stages_q[0] <= step(step('{divisor: divisor_i, remainder: '0, digits: dividend_i}));
    for (int s = 1; s < Stages; s++) stages_q[s] <= step(step(stages_q[s-1]));
  end

  assign quotient_o = stages_q[Stages-1].digits;
  assign by_zero_o  = stages_q[Stages-1].divisor == '0;

endmodule
