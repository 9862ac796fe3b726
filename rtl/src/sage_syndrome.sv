// The syndrome S_j of a record: the sum of alpha^(j p) over its set bits p.
module sage_syndrome
  import sage_pkg::*;
#(
    parameter int unsigned Width = 184,
    parameter int unsigned J     = 1
) (
    input  logic [Width-1:0] record_i,
    output gf_t              syndrome_o
);

  function automatic logic [Width-1:0] taps(logic [2:0] b);
    for (int p = 0; p < Width; p++) taps[p] = Alpha[J*p%255][b];
  endfunction

  for (genvar b = 0; b < 8; b++) begin : gen_bit
    localparam logic [Width-1:0] Taps = taps(b);
    assign syndrome_o[b] = ^(record_i & Taps);
  end

endmodule
