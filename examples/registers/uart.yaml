device: uart
base: 0x40011000
registers:
  - name: control
    offset: 0x00
    about: Turns the port on and sets the frame. Change the frame only while the port is off, or a byte may be lost.
    fields:
      - {name: enable, bit: 0}
      - {name: parityMode, bit: 1, width: 2}
      - {name: stopBits, bit: 3, reset: 1}
  - name: baudRate
    offset: 0x08
    about: The clock is divided by this.
    fields:
      - {name: divisor, bit: 0, width: 16, reset: 104}
  - name: status
    offset: 0x04
    about: Reading it clears the error bits.
    fields:
      - {name: txEmpty, bit: 0, reset: 1}
      - {name: overrun, bit: 31}
