// A core inside a Verilog design: a flag that is high while one source dominates an array.
// The widths of the lanes are those in the header of build/tracker.v.
module source_detector (
  input  wire        clk,
  input  wire        rst,
  input  wire [47:0] samples,  // three channels of 16 bits
  input  wire        valid,
  output wire        ready,
  output reg         detected  // the last report's first singular value was over 4 times its second
);
  localparam SIGMA_BITS = 24;
  localparam VECTOR_BITS = 3 * 24;

  reg [2:0] count;
  wire [VECTOR_BITS+SIGMA_BITS-1:0] report;
  wire report_valid, report_last;

  tracker core (
    .clk(clk),
    .rst(rst),
    .s_axis_tdata(samples),
    .s_axis_tuser(2'd0),
    .s_axis_tlast(count == 3'd7),  // a report for every eighth vector
    .s_axis_tvalid(valid),
    .s_axis_tready(ready),
    .m_axis_tdata(report),
    .m_axis_tlast(report_last),
    .m_axis_tuser(),
    .m_axis_tvalid(report_valid),
    .m_axis_tready(1'b1)
  );

  wire [SIGMA_BITS-1:0] sigma = report[SIGMA_BITS-1:0];
  reg [SIGMA_BITS-1:0] first;
  reg [1:0] position;

  always @(posedge clk)
    if (rst) begin
      count <= 0;
      position <= 0;
      detected <= 0;
    end else begin
      if (valid && ready) count <= count + 3'd1;
      if (report_valid) begin
        position <= report_last ? 2'd0 : position + 2'd1;
        if (position == 0) first <= sigma;
        if (position == 1) detected <= {2'b0, first} > {sigma, 2'b0};
      end
    end
endmodule
