// The registered last stage: joins the three classes into values, fails class H on a value that
// is not finite or that e4 to e7 alone put out of range, and clips the others into the range.
module sage_range_check
  import sage_pkg::*;
(
    input  logic       clk_i,
    input  logic       load_i,
    // Configuration: it must hold still while a flit is in the checker.
    input  range_t     range_i,
    input  h_payload_t h_i,
    input  m_payload_t m_i,
    input  l_payload_t l_i,
    input  finding_e   finding_i,
    output values_t    values_o,
    output finding_e   finding_o
);

  logic [NumValues-1:0] refused;
  values_t clipped;

  for (genvar v = 0; v < NumValues; v++) begin : gen_value
    logic [14:0] magnitude;
    assign magnitude = {h_i[v], m_i[v][3:0], l_i[v]};
    assign refused[v] = &magnitude[14:7] || h_i[v] > range_i.most[14:11] ||
        h_i[v] < range_i.least[14:11];
    assign clipped[v] = {
      m_i[v][4],
      magnitude > range_i.most ? range_i.most : magnitude < range_i.least ? range_i.least : magnitude
    };
  end

  always_ff @(posedge clk_i) begin
    if (load_i) begin
      values_o  <= clipped;
      finding_o <= finding_i <= Corrected3 && refused != '0 ? OutOfRange : finding_i;
    end
  end

endmodule
