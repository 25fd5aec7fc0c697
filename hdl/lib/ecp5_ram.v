// The ECP5 block RAM on the rising edge of one clock, with synchronous resets and its chip selects at zero.
// A port that reads a word while the other port writes it gets the old word here, but an undefined one
// from the real block. No core of ours uses such a word.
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
    parameter integer DATA_WIDTH_A = 18, DATA_WIDTH_B = 18;
    parameter [47:0] REGMODE_A = {8'd0, "NOREG"}, REGMODE_B = {8'd0, "NOREG"};
    parameter [119:0] WRITEMODE_A = {72'd0, "NORMAL"}, WRITEMODE_B = {72'd0, "NORMAL"};
$parameters
    // A row is four bytes of nine bits. The modes below 9 bits cannot reach a byte's ninth bit.
    localparam integer LANE_A = DATA_WIDTH_A < 9 ? DATA_WIDTH_A : 9, LANE_B = DATA_WIDTH_B < 9 ? DATA_WIDTH_B : 9;
    function integer first_bit(input integer width, input [4:0] low);
        first_bit = width >= 9 ? {27'd0, low} / (width / 9 * 8) * width : {27'd0, low} / width * width
            + {27'd0, low} / 8;
    endfunction

    // The contents give each word of 18 bits a place of 20.
    reg [35:0] rows [0:511];
    reg [20479:0] first_rows;
    integer i, a, b;
    initial begin
        first_rows = $contents;
        for (i = 0; i < 512; i = i + 1) rows[i] = {first_rows[40 * i + 20 +: 18], first_rows[40 * i +: 18]};
    end

    wire [13:0] address_a = {$ADA};
    wire [13:0] address_b = {$ADB};
    wire [31:0] first_a = first_bit(DATA_WIDTH_A, address_a[4:0]), first_b = first_bit(DATA_WIDTH_B, address_b[4:0]);
    // In the 36-bit mode port A only writes and port B only reads, each through the data pins of both.
    wire [35:0] data_a = {$DIB, $DIA};
    wire [35:0] data_b = {18'd0, data_a[35:18]};
    wire enabled_a = CEA && {$CSA} == 3'd0, enabled_b = CEB && {$CSB} == 3'd0;
    // From 18 bits up, the address pins that are left over enable the bytes.
    wire [3:0] lanes_a = DATA_WIDTH_A < 18 ? 4'd1 : address_a[3:0], lanes_b = DATA_WIDTH_B < 18 ? 4'd1 : address_b[3:0];
    reg [35:0] read_a = 36'd0, read_b = 36'd0, registered_b = 36'd0;
    reg [17:0] registered_a = 18'd0;

    // Synthesis ties the clock of an unused port low.
    wire clock = CLKA | CLKB;
    always @(posedge clock) begin
        if (enabled_a && (!WEA || WRITEMODE_A != {72'd0, "NORMAL"})) read_a <= rows[address_a[13:5]] >> first_a;
        if (enabled_b && (!WEB || WRITEMODE_B != {72'd0, "NORMAL"})) read_b <= rows[address_b[13:5]] >> first_b;
        if (enabled_a && WEA && !RSTA) for (a = 0; a < DATA_WIDTH_A / LANE_A; a = a + 1) if (lanes_a[a]) begin
            rows[address_a[13:5]][first_a + 9 * a +: LANE_A] <= data_a[9 * a +: LANE_A];
            if (WRITEMODE_A == {24'd0, "WRITETHROUGH"}) read_a[9 * a +: LANE_A] <= data_a[9 * a +: LANE_A];
        end
        if (enabled_b && WEB && !RSTB) for (b = 0; b < DATA_WIDTH_B / LANE_B; b = b + 1) if (lanes_b[b]) begin
            rows[address_b[13:5]][first_b + 9 * b +: LANE_B] <= data_b[9 * b +: LANE_B];
            if (WRITEMODE_B == {24'd0, "WRITETHROUGH"}) read_b[9 * b +: LANE_B] <= data_b[9 * b +: LANE_B];
        end
        if (OCEA) registered_a <= DATA_WIDTH_B == 36 ? read_b[17:0] : read_a[17:0];
        if (OCEB) registered_b <= read_b;
        if (RSTA) {read_a, registered_a} <= 54'd0;
        if (RSTB) {read_b, registered_b} <= 72'd0;
    end

    (* maybe_unused *) wire unused_half;
    assign unused_half = &read_a[35:18];
    wire [17:0] word_a = (REGMODE_A == "OUTREG" ? registered_a : read_a[17:0])
        & ({18{1'b1}} >> (DATA_WIDTH_A < 18 ? 18 - DATA_WIDTH_A : 0));
    wire [35:0] word_b = (REGMODE_B == "OUTREG" ? registered_b : read_b) & ~({36{1'b1}} << DATA_WIDTH_B);
    assign {$DOA} = DATA_WIDTH_B < 36 ? word_a : REGMODE_A == "OUTREG" ? registered_a : read_b[17:0];
    assign {$DOB} = DATA_WIDTH_B == 36 ? word_b[35:18] : word_b[17:0];
endmodule
