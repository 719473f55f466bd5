"""The systemd unit of the Linux loop."""

import os
import re

from edgebci.errors import EdgeBCIError
from edgebci.model import Model, is_rest

SHIELDS = {"pieeg": 1, "pieeg16": 2}
"""The boards on a Raspberry Pi's header, and the ADS1299 chips of each."""


def _word(text: str) -> str:
    """One argument of a command, in which systemd expands nothing."""
    plain = (chr(b) if bytes([b]).isalnum() or b in b"/.,:_-+%$" else f"\\x{b:02x}" for b in os.fsencode(text))
    word = "".join(plain).replace("%", "%%").replace("$", "$$")
    return f'"{word}"' if "\\" in word else word


def _check_pins(model: Model, gpio: list[str]) -> None:
    """Refuse pins that the loop would refuse at its start, where only the journal would show it."""
    pins = [pin for pin in gpio if pin != "-"]
    for pin in pins:
        if not re.fullmatch("[01]?[0-9]|2[0-7]", pin):
            raise EdgeBCIError(f"--gpio needs a BCM pin from 0 to 27 for each command, not {pin!r}")
    if len(set(map(int, pins))) < len(pins):
        raise EdgeBCIError("--gpio names a pin twice")
    commands = sum(not is_rest(name) for name in model.classes)
    if len(pins) > commands and len(gpio) != len(model.classes):
        raise EdgeBCIError(f"--gpio lists more pins than commands: the model has {commands}, and rest is never one")


def _check_port(board: str, port: str) -> None:
    if not port.startswith("/") or "\0" in port:
        raise EdgeBCIError(f"the service needs the whole path of its --port, such as /dev/ttyUSB0, not {port!r}")
    if board in SHIELDS and "spidev" not in port:
        raise EdgeBCIError(f"--board {board} is on SPI, and has no serial port. Leave out --port")


def unit(model: Model, board: str, port: str | None, gpio: list[str]) -> str:
    _check_pins(model, gpio)
    command = ["/usr/local/bin/edgebci-board", "--model", "/var/lib/edgebci/model.ebci", "--board", board]
    if port is not None:
        _check_port(board, port)
        command += ["--port", port]
    if gpio:
        command += ["--gpio", ",".join(gpio)]
    groups = "spi gpio" if board in SHIELDS else "dialout gpio" if gpio else "dialout"
    return f"""\
# Written by `edgebci export`, from its --board, --port and --gpio. If you add --out, it needs the group dialout.
[Unit]
Description=edgebci decoder
StartLimitIntervalSec=0

[Service]
ExecStart={" ".join(map(_word, command))}
ExecReload=/bin/kill -HUP $MAINPID
Restart=always
RestartSec=2
DynamicUser=yes
StateDirectory=edgebci
SupplementaryGroups={groups}

[Install]
WantedBy=multi-user.target
"""
