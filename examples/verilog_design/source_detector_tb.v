// Plays 24 vectors of noise to the detector, and then 24 with one strong source.
module source_detector_tb;
  reg clk = 0, rst = 1, valid = 0;
  reg [47:0] samples = 0;
  wire ready, detected;

  source_detector detector (clk, rst, samples, valid, ready, detected);

  always #10 clk = !clk;

  integer seed = 1;
  task play(input integer strength);
    integer source;
    repeat (24) begin
      source = $random(seed) < 0 ? -strength : strength;
      samples[15:0] <= 2 * source + $random(seed) % 1024;
      samples[31:16] <= -source + $random(seed) % 1024;
      samples[47:32] <= source + $random(seed) % 1024;
      valid <= 1;
      @(posedge clk);
      while (!ready) @(posedge clk);
    end
  endtask

  initial begin
    @(posedge clk) rst <= 0;
    play(0);
    $display("noise: detected = %b", detected);
    play(14000);
    $display("source: detected = %b", detected);
    $finish;
  end
endmodule
