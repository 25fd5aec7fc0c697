// The word cores in a Verilog design: a RAM of 64-bit words that survives any error within 2x2 cells of a word.
// Run it from the project's folder with:
//   clusterecc generate --array 4x19 --errors box:2x2 --family lattice --io word -o build/word
//   iverilog -o build/ram.vvp examples/protected_ram.v build/word/ecc_encoder.v build/word/ecc_decoder.v
//   vvp build/ram.vvp

module protected_ram (
    input  wire        clk,
    input  wire        write,
    input  wire [7:0]  address,
    input  wire [63:0] write_data,
    output wire [63:0] read_data,  // One clock after the address, like the two flags.
    output wire        corrected,
    output wire        uncorrectable
);
    // Bit 19 * row + column is the cell (row, column) of a tile of 4 rows.
    reg  [75:0] tiles [0:255];
    reg  [75:0] fetched;
    wire [75:0] encoded;

    ecc_encoder encoder (.data_i(write_data), .codeword_o(encoded));
    ecc_decoder decoder (
        .codeword_i(fetched), .data_o(read_data), .corrected_o(corrected), .uncorrectable_o(uncorrectable),
        .codeword_o(), .syndrome_o()
    );

    always @(posedge clk) begin
        if (write) tiles[address] <= encoded;
        fetched <= tiles[address];
    end
endmodule

module demo;
    reg clk = 0, write = 1;
    wire [63:0] read_data;
    wire corrected, uncorrectable;
    always #5 clk = ~clk;

    protected_ram ram (
        .clk(clk), .write(write), .address(8'd7), .write_data(64'h0123_4567_89ab_cdef),
        .read_data(read_data), .corrected(corrected), .uncorrectable(uncorrectable)
    );

    initial begin
        #10 write = 0;
        #10 $display("before the strike: %h, corrected %b, uncorrectable %b", read_data, corrected, uncorrectable);
        // A particle flips columns 4 and 5 of rows 1 and 2.
        ram.tiles[7] = ram.tiles[7] ^ (76'b11 << 19 * 1 + 4) ^ (76'b11 << 19 * 2 + 4);
        #10 $display("after the strike:  %h, corrected %b, uncorrectable %b", read_data, corrected, uncorrectable);
        $finish;
    end
endmodule
