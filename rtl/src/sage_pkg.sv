// Types and GF(2^8) arithmetic of the receiver, for the paper's flit.
//
// The first wire of a record is its most significant bit, and an error in bit p has the locator
// alpha^p. Resets are synchronous, and only control state has one.
package sage_pkg;

  localparam int unsigned NumValues = 32;
  localparam int unsigned HLatency = 11;
  localparam int unsigned MLatency = 5;

  typedef logic [7:0] gf_t;

  // Value 0 is sent first, so it has the highest index.
  typedef logic [NumValues-1:0][3:0] h_payload_t;  // e7 to e4
  typedef logic [NumValues-1:0][4:0] m_payload_t;  // the sign, then e3 to e0
  typedef logic [NumValues-1:0][6:0] l_payload_t;  // the fraction
  typedef logic [NumValues-1:0][15:0] values_t;

  typedef struct packed {
    h_payload_t  payload;
    logic [31:0] crc;
    logic [23:0] parity;
  } h_record_t;

  typedef struct packed {
    m_payload_t payload;
    logic [7:0] parity;
  } m_record_t;

  typedef struct packed {
    h_record_t  h;
    m_record_t  m;
    l_payload_t l;
  } flit_t;

  // Up to Corrected3, the code is the number of bits flipped.
  typedef enum logic [2:0] {
    Clean,
    Corrected1,
    Corrected2,
    Corrected3,
    Uncorrectable,
    CrcMismatch,
    OutOfRange
  } finding_e;

  // The magnitudes that may be delivered, as BF16 bit patterns without the sign.
  typedef struct packed {
    logic [14:0] least;
    logic [14:0] most;
  } range_t;

  // The field's polynomial is 0x11d.
  function automatic gf_t gf_times_alpha(gf_t a);
    return {a[6:0], 1'b0} ^ (8'h1d & {8{a[7]}});
  endfunction

  function automatic gf_t gf_multiply(gf_t a, gf_t b);
    gf_t product = '0;
    gf_t shifted = a;
    for (int i = 0; i < 8; i++) begin
      product ^= shifted & {8{b[i]}};
      shifted = gf_times_alpha(shifted);
    end
    return product;
  endfunction

  function automatic gf_t [254:0] gf_powers();
    gf_t [254:0] powers;
    gf_t element = 8'h01;
    for (int p = 0; p < 255; p++) begin
      powers[p] = element;
      element   = gf_times_alpha(element);
    end
    return powers;
  endfunction

  localparam gf_t [254:0] Alpha = gf_powers();

  // Squaring is linear in this field, so it needs no multiplier.
  function automatic gf_t gf_square(gf_t a);
    gf_t square = '0;
    for (int i = 0; i < 8; i++) square ^= Alpha[2*i] & {8{a[i]}};
    return square;
  endfunction

endpackage
