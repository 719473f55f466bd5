"""Starts firmware under QEMU."""

from tests.support import Running


def firmware(folder, cpu, *ports, **options):
    machine = {"m4": "mps2-an386", "m3": "mps2-an385"}[cpu]
    quiet = "-display", "none", "-monitor", "none", "-nic", "none"
    return Running("qemu-system-arm", "-M", machine, *quiet, "-kernel", folder / "firmware.elf", *ports, **options)


def board_on(path):
    return "-chardev", f"serial,id=board,path={path}", "-serial", "chardev:board"
