// Two PicoRV32s run one program: one from the protected memory, and one from a plain RAM. +strikes strikes both.

// A processor and its console. The rest of the addresses go to the port.
module computer #(parameter NAME = "") (
    input wire clk, rst, irq,
    output wire stb, we,
    output wire [31:0] address, dat_w,
    output wire [3:0] sel,
    input wire [31:0] dat_r,
    input wire ack, err,
    output reg done = 0
);
    wire asks, trap;
    wire is_console = address[31:8] == 24'h100000;
    assign stb = asks && !is_console;

    picorv32_wb #(.ENABLE_IRQ(1), .LATCHED_IRQ(0), .MASKED_IRQ(~32'b1000), .BARREL_SHIFTER(1)) cpu (
        .wb_clk_i(clk), .wb_rst_i(rst), .trap(trap), .irq({28'b0, irq, 3'b0}),
        .wbm_stb_o(asks), .wbm_we_o(we), .wbm_adr_o(address), .wbm_dat_o(dat_w), .wbm_sel_o(sel),
        .wbm_dat_i(dat_r), .wbm_ack_i(ack || asks && is_console)
    );

    always @(posedge clk) if (!rst && !done) begin
        if (asks && is_console && we) $display("%0s %0d %0d", NAME, address[7:2], dat_w);
        if (trap || err) done <= 1;
    end
endmodule

module system;
    parameter WORDS = 1, ADDRESS_BITS = 1, CLOCKS = 1;

    reg clk = 0;
    integer clocks = 0;
    wire rst = clocks < 4;
    always #5 clk = !clk;
    always @(posedge clk) clocks <= clocks + 1;

    wire stb, we, ack, err, irq, done;
    wire [31:0] address, dat_w, dat_r;
    wire [3:0] sel;
    computer #("protected") first (.*);
    ecc_controller memory (
        .clk(clk), .rst(rst), .irq(irq), .ready(),
        .wb_cyc(stb), .wb_stb(stb), .wb_we(we), .wb_adr(address[2 +: ADDRESS_BITS]), .wb_sel(sel),
        .wb_dat_w(dat_w), .wb_dat_r(dat_r), .wb_ack(ack), .wb_err(err)
    );

    wire plain_stb, plain_we, plain_done;
    wire [31:0] plain_address, plain_dat_w;
    wire [3:0] plain_sel;
    reg [31:0] plain [0:WORDS-1];
    wire [29:0] word = plain_address[31:2];
    initial $readmemh("firmware.hex", plain);
    // Where the other memory has its registers, this one reads as zero.
    computer #("plain") second (
        .clk(clk), .rst(rst), .irq(1'b0), .done(plain_done),
        .stb(plain_stb), .we(plain_we), .address(plain_address), .sel(plain_sel),
        .dat_w(plain_dat_w), .dat_r(word < WORDS ? plain[word] : 0), .ack(plain_stb), .err(1'b0)
    );
    always @(posedge clk) if (plain_stb && plain_we && word < WORDS)
        for (int lane = 0; lane < 4; lane++)
            if (plain_sel[lane]) plain[word][8 * lane +: 8] <= plain_dat_w[8 * lane +: 8];

    // Strikes fall between two rising edges, so that none races a write.
    always @(negedge clk) if ($test$plusargs("strikes")) begin
        `include "strikes.vh"
    end

    always @(posedge clk) if (done && plain_done || clocks == CLOCKS) begin
        $display("clocks %0d", clocks);
        $finish;
    end
endmodule
