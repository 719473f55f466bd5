"""Runs the device programs lines.c and scripted.c on a core, and returns their lines.

scripted.c repeats each line of its script before it acts on it, so its output is a transcript with the script in it:

    > LINE          a request from the PC
    ! rate HZ       the source is described
    ! play N GAIN   N samples come, with the third input scaled
    ! silent MS     the clock stands at MS, and the source is silent
    ! timer S       a prompt every S seconds
    ! store         uploads are stored from now on
"""

import zlib

import numpy as np

from tests.release import core, stream
from tests.release.core import HERE
from tests.support import call


def _requests(table):
    writes = [f"W {at:08x} {table[at : at + 64].hex()}" for at in range(0, len(table), 64)]
    size = f"{len(table):08x}"
    lines = ["U 7fffffff", f"U {size}", f"S {size}", *writes, f"S {size}"]
    return "".join(f"{line} *{zlib.crc32(line.encode()) & 0xFFFF:04x}\n" for line in lines)


def device_lines(objects, folder):
    table = HERE / "tables/auto.ebci"
    counts = (stream.samples(250, 8)[:1250] * 32).astype(">i4")[..., None].view(np.uint8)[..., 1:]
    packets = b"".join(bytes([0xA0, n % 256]) + row.tobytes() + bytes(6) + b"\xc0" for n, row in enumerate(counts))
    (folder / "requests").write_text(_requests(table.read_bytes()))
    done = call(core.program("lines", objects, folder), table, folder / "requests", input=packets)
    return done.stdout.decode().splitlines()


def transcript(objects, lines, folder, csrc=core.CSRC):
    """Follows the script among `lines`."""
    stream.samples(250, 8).tofile(folder / "samples")
    script = "".join(f"{line}\n" for line in lines if line[0] in ">!")
    program = core.program("scripted", objects, folder, csrc)
    done = call(program, HERE / "format-2/auto.ebci", folder / "samples", input=script.encode())
    return done.stdout.decode().splitlines()
