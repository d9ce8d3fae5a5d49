"""Writing one gzip stream whose level changes on the way, which the `gzip` module cannot do."""

import struct
import zlib
from typing import IO

AS_IT_IS, QUICKLY = 0, 1
# RFC 1952: deflate, with no name and no time, from an unknown system.
_HEADER = bytes.fromhex("1f8b 08 00 00000000 00 ff")


class Zipping:
    def __init__(self, target: IO[bytes]) -> None:
        self.target, self.checksum, self.size = target, 0, 0
        target.write(_HEADER)
        self._begin(QUICKLY)

    def _begin(self, level: int) -> None:
        self.level, self.compressor = level, zlib.compressobj(level, wbits=-zlib.MAX_WBITS)

    def use_level(self, level: int) -> None:
        if level != self.level:
            # This ends on a whole byte without ending the stream, so that another compressor can carry on.
            self.target.write(self.compressor.flush(zlib.Z_SYNC_FLUSH))
            self._begin(level)

    def write(self, data: bytes) -> int:
        self.checksum, self.size = zlib.crc32(data, self.checksum), self.size + len(data)
        self.target.write(self.compressor.compress(data))
        return len(data)

    def close(self) -> None:
        self.target.write(self.compressor.flush() + struct.pack("<II", self.checksum, self.size % 2**32))
