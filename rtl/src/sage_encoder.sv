// 32 BF16 values into a flit, with no register. A source needs one, and so does a checkpoint,
// which sends on the values that its checker has corrected.
module sage_encoder
  import sage_pkg::*;
(
    input  values_t values_i,
    output flit_t   flit_o
);

  h_payload_t h;
  m_payload_t m;
  l_payload_t l;
  logic [31:0] crc;
  logic [23:0] h_parity;
  logic [7:0] m_parity;

  for (genvar v = 0; v < NumValues; v++) begin : gen_value
    assign {m[v][4], h[v], m[v][3:0], l[v]} = values_i[v];
  end

  sage_crc32 i_crc (.payload_i(h), .crc_o(crc));
  sage_parity #(.Width(24), .Generator(24'hbba1b5)) i_h (.data_i({h, crc}), .parity_o(h_parity));
  sage_parity #(.Width(8), .Generator(8'h1d)) i_m (.data_i(m), .parity_o(m_parity));

  assign flit_o = {h, crc, h_parity, m, m_parity, l};

endmodule
