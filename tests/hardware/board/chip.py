"""A register-level ADS131M04, after the data sheet. Runs in MicroPython; times are in µs."""

DEFAULTS = {0x00: 0x2403, 0x02: 0x0510, 0x03: 0x0F0E, 0x04: 0x0000}
CLKIN_MHZ = 8.192


def crc(data):
    value = 0xFFFF
    for byte in data:
        for bit in range(7, -1, -1):
            value = (value << 1 & 0xFFFF) ^ (0x1021 if (value >> 15) ^ (byte >> bit & 1) else 0)
    return value


class Chip:
    def __init__(self, volts, ppm):
        self.volts = volts  # of a time, for the four inputs
        self.clkin_mhz = CLKIN_MHZ * (1 + ppm * 1e-6)
        self.identity = DEFAULTS[0x00]
        self.present = True
        self.clocked = True
        self.damage = 0  # frames still to be damaged on the wire
        self.ignored_writes = 0
        self.sync_fell = None
        self.reset(0)

    def reset(self, now):
        self.registers = dict(DEFAULTS)
        self.registers[0x00] = self.identity
        self.reply = 0xFF24
        self.synchronise(now)

    def synchronise(self, now):
        self.buffer = []
        self.latest = [0] * 4
        self.unsettled = 2
        self.ready_at = now + self.period()

    def period(self):
        return 2 * (128 << (self.registers[0x03] >> 2 & 7)) / self.clkin_mhz

    def sync_pin(self, level, now):
        if not level:
            self.sync_fell = now
        elif self.sync_fell is not None:
            long_pulse = (now - self.sync_fell) * self.clkin_mhz >= 2048
            (self.reset if long_pulse else self.synchronise)(now)
            self.sync_fell = None

    def convert(self):
        """Finish the conversion due at `ready_at`. True if DRDY falls."""
        delay = (self.period() * self.clkin_mhz / 4 + 1022.5) / (self.clkin_mhz / 2)
        codes = [round(volts / 1.2 * (1 << 23)) for volts in self.volts(self.ready_at - delay)]
        if self.unsettled:
            self.unsettled -= 1
            codes = [code // 2 for code in codes]
        self.ready_at += self.period()
        if self.present and self.clocked:
            self.buffer = self.buffer[-1:] + [codes]  # noqa: RUF005 (no * in MicroPython's lists)
        return self.present and self.clocked

    def exchange(self, sent, now):
        if not self.present:
            return bytes(len(sent))
        assert len(sent) == 18, "a frame is six 24-bit words"
        status = self.registers[0x02] & 0x0700 | (0x0F if self.buffer else 0)
        if self.buffer:
            self.latest = self.buffer.pop(0)
        words = [(status if self.reply is None else self.reply) << 8]
        words += [code & 0xFFFFFF for code in self.latest]
        frame = bytearray(b"".join(word.to_bytes(3, "big") for word in words))
        frame += (crc(frame) << 8).to_bytes(3, "big")
        if self.damage:
            self.damage -= 1
            frame[9] ^= 0x40
        self.obey(sent[0] << 8 | sent[1], sent[3] << 8 | sent[4], now)
        return frame

    def obey(self, command, value, now):
        address = command >> 7 & 0x3F
        self.reply = None
        if command == 0x0011:
            self.reset(now)
        elif command & 0xE07F == 0xA000:
            self.reply = self.registers[address]
        elif command & 0xE07F == 0x6000:
            self.reply = 0x4000 | address << 7
            if self.ignored_writes:
                self.ignored_writes -= 1
            else:
                self.registers[address] = value
        else:
            assert command == 0, "not a command"
