// One source's checkpoint interval for each region, the feedback of its open window, and the
// update that closes the window. Costs and scores are fixed point, with 24 bits of fraction.
//
// A sweep visits one region a cycle, after reset to fill the table and after `close_i` to update
// it. `ready_o` is low meanwhile.
module sage_interval_table #(
    parameter int unsigned NumRegions    = 100,
    parameter logic [7:0]  FirstInterval = 67,
    parameter logic [7:0]  MinInterval   = 10,
    parameter logic [7:0]  MaxInterval   = 199,
    parameter logic [7:0]  RelaxHops     = 5,
    parameter int unsigned RelaxWindows  = 4,
    // The weight of the newest window is 2^-AlphaShift.
    parameter int unsigned AlphaShift    = 3,
    parameter logic [31:0] HighThreshold = 16777,  // 1e-3
    parameter logic [31:0] LowThreshold  = 1678,  // 1e-4
    localparam type        region_t      = logic [$clog2(NumRegions)-1:0]
) (
    input  logic           clk_i,
    input  logic           rst_ni,
    output logic           ready_o,
    // The region that is looked up, and charged.
    input  region_t        region_i,
    output logic    [ 7:0] interval_o,
    // Adds to the region's window, whose sums saturate at 4,095 hops and a cost of 4,096.
    input  logic           charge_i,
    input  logic    [ 7:0] hops_i,
    input  logic    [31:0] cost_i,
    input  logic           close_i
);

  localparam int unsigned CostWidth = 36;
  localparam int unsigned HopsWidth = 12;
  // From reading a region's feedback to writing its entry: the divider, then the new score.
  localparam int unsigned Lag = CostWidth / 2 + 1;

  typedef logic [$clog2(NumRegions+Lag)-1:0] step_t;
  typedef logic [$clog2(RelaxWindows)-1:0] calm_t;

  typedef struct packed {
    logic [CostWidth-1:0] cost;
    logic [HopsWidth-1:0] hops;
  } feedback_t;

  typedef struct packed {
    logic [31:0] score;
    logic [7:0]  interval;
    calm_t       calm;
  } entry_t;

  // The rule, for an entry that has its new score.
  function automatic entry_t decide(entry_t entry);
    logic [7:0] half = (entry.interval >> 1) + 8'(entry.interval[0]);
    if (entry.score >= HighThreshold) begin
      entry.interval = half < MinInterval ? MinInterval : half;
      entry.calm = '0;
    end else if (entry.score < LowThreshold && entry.calm == calm_t'(RelaxWindows - 1)) begin
      entry.interval = MaxInterval - entry.interval < RelaxHops ? MaxInterval
                                                                : entry.interval + RelaxHops;
      entry.calm = '0;
    end else if (entry.score < LowThreshold) begin
      entry.calm += 1'b1;
    end
    return entry;
  endfunction

  feedback_t feedback_q[NumRegions], feedback, charged;
  entry_t entries_q[NumRegions], entry, scored_q;
  logic sweeping_q, filling_q, unexposed, exposed_q;
  step_t step_q;
  region_t feedback_region, scored_region, written_region;
  logic [CostWidth:0] cost_sum;
  logic [HopsWidth:0] hops_sum;
  logic [CostWidth-1:0] quotient;
  logic [31:0] cost_per_hop;

  assign ready_o = !sweeping_q;

  assign feedback_region = sweeping_q ? region_t'(step_q) : region_i;
  assign feedback = feedback_q[feedback_region];
  assign cost_sum = {1'b0, feedback.cost} + (CostWidth + 1)'(cost_i);
  assign hops_sum = {1'b0, feedback.hops} + (HopsWidth + 1)'(hops_i);
  assign charged.cost = cost_sum[CostWidth] ? '1 : cost_sum[CostWidth-1:0];
  assign charged.hops = hops_sum[HopsWidth] ? '1 : hops_sum[HopsWidth-1:0];

  sage_divider #(.Width(CostWidth), .DivisorWidth(HopsWidth)) i_divider (
      .clk_i,
      .dividend_i(feedback.cost),
      .divisor_i (feedback.hops),
      .quotient_o(quotient),
      .by_zero_o (unexposed)
  );

  assign cost_per_hop = quotient[CostWidth-1:32] != '0 ? '1 : quotient[31:0];
  assign scored_region = sweeping_q ? region_t'(step_q - step_t'(Lag - 1)) : region_i;
  assign written_region = region_t'(step_q - step_t'(Lag));
  assign entry = entries_q[scored_region];
  assign interval_o = entry.interval;

  always_ff @(posedge clk_i) begin
    if (sweeping_q ? step_q < step_t'(NumRegions) : charge_i) begin
      feedback_q[feedback_region] <= sweeping_q ? '0 : charged;
    end

    scored_q <= entry;
    scored_q.score <= entry.score - (entry.score >> AlphaShift) + (cost_per_hop >> AlphaShift);
    exposed_q <= !unexposed;

    // A region with no exposure in the window stays as it is.
    if (sweeping_q && step_q >= step_t'(Lag) && (filling_q || exposed_q)) begin
      entries_q[written_region] <= filling_q ? '{score: '0, interval: FirstInterval, calm: '0}
                                             : decide(scored_q);
    end

    if (!rst_ni) {sweeping_q, filling_q, step_q} <= {2'b11, step_t'(0)};
    else if (!sweeping_q) sweeping_q <= close_i;
    else if (step_q == step_t'(NumRegions + Lag - 1)) {sweeping_q, filling_q, step_q} <= '0;
    else step_q <= step_q + 1'b1;
  end

`ifndef SYNTHESIS
  intervals_stay_in_range :
  assert property (@(posedge clk_i) disable iff (!rst_ni)
      ready_o && charge_i |-> interval_o inside {[MinInterval : MaxInterval]});
`endif

endmodule
