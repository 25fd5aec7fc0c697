// A user's bench for a RAM of 32 data bits in 39 cells of SECDED, with --inject. It shares nothing with the model:
// it keeps a plain array beside the RAM, and finds the latency for itself. Inputs that must not matter are X.
module user_tb;
    parameter DEPTH = 12, ADDRESS_BITS = 4, CLOCKS = 1500;
    localparam CLEAN = 0, ONE_CELL = 1, TWO_CELLS = 2, UNWRITTEN = 3;

    reg clk = 0, rst = 1, write = 0, read = 0;
    reg [ADDRESS_BITS-1:0] write_address, read_address;
    reg [31:0] data;
    reg [38:0] inject;
    reg [3:0] strobe;
    wire valid, corrected, uncorrectable;
    wire [31:0] answer;
    ecc_ram ram (
        .clk(clk), .rst(rst), .write_i(write), .write_address_i(write_address), .write_data_i(data), .inject_i(inject),
`ifdef BYTE_WRITES
        .write_strobe_i(strobe),
`endif
        .read_i(read), .read_address_i(read_address),
        .read_valid_o(valid), .read_data_o(answer), .corrected_o(corrected), .uncorrectable_o(uncorrectable)
    );

    reg [31:0] words [0:DEPTH-1], wanted [0:CLOCKS];
    reg [1:0] states [0:DEPTH-1], wanted_states [0:CLOCKS];
    integer asked_at [0:CLOCKS];
    integer clock, k, first, asked = 0, answered = 0, latency = -1, faults = 0, repairs = 0;

    function integer below(input integer limit);
        below = {$random} % limit;
    endfunction

    task check_answer;
        begin
            if (latency < 0) latency = clock - asked_at[answered];
            if (clock - asked_at[answered] !== latency) faults = faults + 1;
            case (wanted_states[answered])
                CLEAN: if ({answer, corrected, uncorrectable} !== {wanted[answered], 2'b00}) faults = faults + 1;
                ONE_CELL: if ({answer, uncorrectable} !== {wanted[answered], 1'b0}) faults = faults + 1;
                          else if (!corrected) repairs = repairs + 1;
                TWO_CELLS: if ({corrected, uncorrectable} !== 2'b01) faults = faults + 1;
            endcase
            answered = answered + 1;
        end
    endtask

    task give_write;
        begin
            write_address = below(DEPTH);
            data = $random;
            strobe = 4'hf;
`ifdef BYTE_WRITES
            if (states[write_address] != UNWRITTEN && below(2)) strobe = below(15);
`endif
            for (k = 0; k < 4; k = k + 1) if (strobe[k]) words[write_address][8*k +: 8] = data[8*k +: 8];
            if (&strobe) states[write_address] = below(3);
            else if (states[write_address] == ONE_CELL) states[write_address] = CLEAN;
            inject = 0;
            first = below(39);
            if (&strobe && states[write_address] != CLEAN) inject[first] = 1;
            if (&strobe && states[write_address] == TWO_CELLS) inject[(first + 1 + below(38)) % 39] = 1;
        end
    endtask

    initial begin
        for (k = 0; k < DEPTH; k = k + 1) states[k] = UNWRITTEN;
        for (clock = 0; clock < CLOCKS; clock = clock + 1) begin
            #1 clk = 1;
            #1 {clk, rst} = 0;
            if (valid !== 0) check_answer;
            // Idle, sparse and busy stretches take turns, and the last clocks are idle.
            k = clock > CLOCKS - 20 ? 0 : clock / 50 % 4;
            {read, write} = {below(3) < k, below(3) < k};
            {write_address, read_address, data, inject, strobe} = {200{1'bx}};
            if (read) begin
                read_address = below(DEPTH);
                {wanted[asked], wanted_states[asked]} = {words[read_address], states[read_address]};
                asked_at[asked] = clock;
                asked = asked + 1;
            end
            if (write) give_write;
        end
        $display("faults %0d, unanswered %0d, latency %0d, repaired %0d", faults, asked - answered, latency, repairs > 0);
    end
endmodule
