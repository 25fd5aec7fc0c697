// The ECP5 block RAM on one clock, with zeros for its first contents.
module $name (
    input wire CLKA, CEA, OCEA, WEA, RSTA, $CSA,
    input wire $ADA,
    input wire $DIA,
    output wire $DOA,
    input wire CLKB, CEB, OCEB, WEB, RSTB, $CSB,
    input wire $ADB,
    input wire $DIB,
    output wire $DOB
);
    parameter integer DATA_WIDTH_A = 18;
    parameter integer DATA_WIDTH_B = 18;
    parameter [47:0] REGMODE_B = {8'd0, "NOREG"};
$parameters
    // Modes of 9 bits and more also reach the ninth bit of every byte.
    function integer first_bit(input integer width, input [13:0] address);
        first_bit = width >= 9 ? {18'd0, address} / (width / 9 * 8) * width : {18'd0, address} / width * width
            + {18'd0, address} / 8;
    endfunction

    wire [13:0] address_a = {$ADA};
    wire [13:0] address_b = {$ADB};
    wire [35:0] data = {$DIB, $DIA};
    // The 36-bit mode has a writing port and a reading port, which share the pins of both.
    wire writes_a = CEA && (WEA || DATA_WIDTH_A == 36) && {$CSA} == 3'd0;
    wire writes_b = CEB && WEB && DATA_WIDTH_A != 36;
    reg cells [0:18431];
    reg [35:0] read_a = 36'd0, read_b = 36'd0, registered_b = 36'd0;
    integer i, a, b;
    initial for (i = 0; i < 18432; i = i + 1) cells[i] = 1'b0;

    always @(posedge CLKA) begin
        for (a = 0; a < DATA_WIDTH_A; a = a + 1) begin
            if (CEA) read_a[a] <= !RSTA && cells[first_bit(DATA_WIDTH_A, address_a) + a];
            if (writes_a && (DATA_WIDTH_A < 18 || address_a[a / 9]))
                cells[first_bit(DATA_WIDTH_A, address_a) + a] <= data[a];
        end
        for (b = 0; b < DATA_WIDTH_B; b = b + 1) begin
            if (CEB) read_b[b] <= !RSTB && cells[first_bit(DATA_WIDTH_B, address_b) + b];
            if (writes_b && (DATA_WIDTH_B < 18 || address_b[b / 9]))
                cells[first_bit(DATA_WIDTH_B, address_b) + b] <= data[18 + b % 18];
        end
        if (CEB && OCEB) registered_b <= read_b;
    end

    wire [35:0] word_b = REGMODE_B == "OUTREG" ? registered_b : read_b;
    assign {$DOA} = DATA_WIDTH_B == 36 ? word_b[17:0] : read_a[17:0];
    assign {$DOB} = DATA_WIDTH_B == 36 ? word_b[35:18] : word_b[17:0];
endmodule
