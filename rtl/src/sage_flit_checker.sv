// The checker of one DATA input: classes H and M side by side, class L carried along, and then
// the range check. A result comes `HLatency` + 1 cycles after each flit. The range check is a stage
// of its own, so a blocking checker still takes a flit every `HLatency` cycles.
module sage_flit_checker
  import sage_pkg::*;
#(
    parameter bit Pipelined = 1'b1
) (
    input  logic     clk_i,
    input  logic     rst_ni,
    input  range_t   range_i,
    input  logic     valid_i,
    output logic     ready_o,
    input  flit_t    flit_i,
    output logic     valid_o,
    input  logic     ready_i,
    // Means nothing unless class H passed.
    output values_t  values_o,
    output finding_e h_finding_o,
    output finding_e m_finding_o
);

  logic load, advance, decoded, range_ready, range_load, unused_range_advance;
  h_payload_t h;
  m_payload_t m_early, m;
  l_payload_t l_q1, l;
  finding_e h_finding, m_finding_early;
  logic [2:0] m_finding_code;

  sage_stage_control #(.Latency(HLatency), .Pipelined(Pipelined)) i_decode_control (
      .valid_o(decoded), .ready_i(range_ready), .load_o(load), .advance_o(advance), .*
  );
  sage_stage_control #(.Latency(1)) i_range_control (
      .valid_i  (decoded),
      .ready_o  (range_ready),
      .load_o   (range_load),
      .advance_o(unused_range_advance),
      .*
  );

  sage_h_datapath #(.Pipelined(Pipelined)) i_h (
      .clk_i,
      .load_i   (load),
      .advance_i(advance),
      .record_i (flit_i.h),
      .payload_o(h),
      .finding_o(h_finding)
  );

  sage_m_datapath #(.Pipelined(Pipelined)) i_m (
      .clk_i,
      .load_i   (load),
      .advance_i(advance),
      .record_i (flit_i.m),
      .payload_o(m_early),
      .finding_o(m_finding_early)
  );

  always_ff @(posedge clk_i) if (load) l_q1 <= flit_i.l;

  sage_carry #(.Width($bits(l)), .Depth(HLatency - 1), .Pipelined(Pipelined)) i_l (
      .clk_i, .advance_i(advance), .data_i(l_q1), .data_o(l)
  );
  sage_carry #(.Width($bits(m)), .Depth(HLatency - MLatency), .Pipelined(Pipelined)) i_m_payload (
      .clk_i, .advance_i(advance), .data_i(m_early), .data_o(m)
  );
  sage_carry #(.Width(3), .Depth(HLatency - MLatency), .Pipelined(Pipelined)) i_m_finding (
      .clk_i, .advance_i(advance), .data_i(m_finding_early), .data_o(m_finding_code)
  );

  always_ff @(posedge clk_i) if (range_load) m_finding_o <= finding_e'(m_finding_code);

  sage_range_check i_range (
      .clk_i,
      .load_i   (range_load),
      .range_i,
      .h_i      (h),
      .m_i      (m),
      .l_i      (l),
      .finding_i(h_finding),
      .values_o,
      .finding_o(h_finding_o)
  );

`ifndef SYNTHESIS
  range_is_ordered :
  assert property (@(posedge clk_i) disable iff (!rst_ni) !load || range_i.least <= range_i.most);
`endif

endmodule
