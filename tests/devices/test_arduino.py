"""The Arduino library and its sketch, against stand-ins for the cores."""

import shutil
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

import edgebci
from edgebci import Decoder, EdgeBCIError
from edgebci.export import export
from edgebci.live.device import DeviceLink
from edgebci.live.device.lines import LineReader
from edgebci.live.emulation import FIRMWARE, Emulator, Playback
from edgebci.table.container import seal
from tests import models
from tests.devices.links import tapped
from tests.support import ROOT, Running, call, need, wait_until

STAND_IN = ROOT / "tests/devices/arduino"
STRICT = "-Os", "-Wall", "-Wextra", "-Werror", "-Isrc", f"-I{STAND_IN}"
SKETCH = "-x", "c++", "examples/Decode/Decode.ino", "src/EdgeBCI.cpp"


def test_the_sketch_runs_on_the_host(library, tmp_path):
    firmware = FIRMWARE["cyton"]()
    with (
        Emulator(firmware, Playback(models.run(1), firmware), speed=10) as board,
        Running(sketch_for(library, tmp_path), board.port) as sketch,
    ):
        wait_until(lambda: len(sketch.out) > 150)
    found = [line.decision() for line in LineReader().feed(b"".join(sketch.out)) if line.kind == "D"]
    assert found[99].scores == pytest.approx(
        Decoder(models.model()).push(models.run(1).data[:2500])[-1].scores, abs=1e-3
    )
    assert b"1\n" in sketch.err


def test_the_sketch_compiles_for_a_cortex_m0_plus(tmp_path):
    need("arm-none-eabi-gcc", "arm-none-eabi-g++")
    export(models.model(), "arduino", tmp_path)
    call("arm-none-eabi-gcc", "-mcpu=cortex-m0plus", *STRICT, "-c", *tmp_path.glob("src/**/*.c"), cwd=tmp_path)
    call(
        "arm-none-eabi-g++",
        "-mcpu=cortex-m0plus",
        "-std=gnu++11",
        "-fno-exceptions",
        *STRICT,
        "-c",
        *SKETCH,
        cwd=tmp_path,
    )
    call("arm-none-eabi-ld", "-r", *tmp_path.glob("*.o"), "-o", "all.elf", cwd=tmp_path)
    needed = call("arm-none-eabi-nm", "-u", "all.elf", cwd=tmp_path).stdout.decode()
    assert ("__aeabi_fmul" in needed, "ebci" in needed, "alloc" in needed, "__aeabi_d" in needed) == (
        True,
        False,
        False,
        False,
    )


@pytest.fixture(scope="module")
def library(once):
    """An export with room for one model's state only, and its C compiled for the host."""
    need("gcc", "g++")

    def build(folder):
        export(models.model(), "arduino", folder, ram=28)
        call("gcc", *STRICT, "-c", *folder.glob("src/**/*.c"), cwd=folder)

    return once("arduino", build)


def sketch_for(library, tmp_path, *cores, name="Decode"):
    flags = [*STRICT, *(f"-DARDUINO_ARCH_{core}" for core in cores), "-o", tmp_path / "sketch"]
    call(
        "g++",
        *flags,
        *library.glob("*.o"),
        *(part.replace("Decode", name) for part in SKETCH),
        STAND_IN / "host.cpp",
        cwd=library,
    )
    return tmp_path / "sketch"


@pytest.mark.parametrize(("cores", "least"), [(["ESP32"], 512), (["RP2040"], 512), (["RP2040", "MBED"], 256)])
def test_the_sketch_builds_for_each_core_and_sizes_its_buffer(library, tmp_path, cores, least):
    with Running(sketch_for(library, tmp_path, *cores), "/dev/null") as sketch:
        assert int(wait_until(lambda: sketch.err)[0].split()[1]) >= least


def test_the_export_links_for_an_uno_r4_and_a_larger_one_does_not(tmp_path):
    need("arm-none-eabi-gcc", "arm-none-eabi-g++")
    chip = "-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard", *STRICT

    def link(**options):
        export(models.model(), "arduino", tmp_path, **options)
        bare = "-fno-exceptions", "-nostartfiles", "-T", STAND_IN / "uno_r4.ld"
        sources = *tmp_path.glob("*.o"), *SKETCH, STAND_IN / "bare.cpp"
        return call("arm-none-eabi-gcc", *chip, *bare, *sources, cwd=tmp_path, check=False).stderr.decode()

    export(models.model(), "arduino", tmp_path)
    call("arm-none-eabi-gcc", *chip, "-c", *tmp_path.glob("src/**/*.c"), cwd=tmp_path)
    assert link() == ""
    assert "`RAM' overflowed" in link(ram=33)


def test_a_small_chip_takes_an_upload_and_outlives_one_that_fails_its_self_test(library, tmp_path):
    """Its memory holds one model's state only."""
    altered = bytearray(models.model().data)
    altered[altered.index(b"BPOW") + 41] ^= 1
    firmware, said = FIRMWARE["cyton"](), []

    def decided():
        return [line.decision() for line in LineReader().feed(b"".join(said)) if line.kind == "D"]

    with (
        Emulator(firmware, Playback(models.run(1), firmware, None, True), speed=10) as board,
        tapped(lambda line: said.append(line) or line) as (device, pc),
        closing(DeviceLink(pc, 115_200)) as link,
        Running("sh", "-c", 'exec "$0" "$1" <"$2" >"$2"', sketch_for(library, tmp_path), board.port, device),
    ):
        wait_until(lambda: any(d.state == "ok" for d in decided()))
        with pytest.raises(EdgeBCIError, match="self-test failed"):
            link.upload(SimpleNamespace(data=seal(bytes(altered[16:]))))
        del said[: next(n for n, line in enumerate(said) if b" R refused" in line)]
        wait_until(lambda: any(d.state == "ok" for d in decided()))
        assert decided()[0].state == "settling"
        assert link.upload(models.model()) is False


def test_an_uno_r4_takes_one_adapted_model_after_another_since_their_notes_need_no_room(tmp_path):
    need("gcc", "g++")
    export(first := models.validated(), "arduino", library := tmp_path / "library")
    call("gcc", *STRICT, "-c", *library.glob("src/**/*.c"), cwd=library)
    adapted, firmware = edgebci.adapt(first, models.run(1)), FIRMWARE["cyton"]()
    damaged = adapted.data[:-9] + b"x" + adapted.data[-8:]
    with (
        Emulator(firmware, Playback(models.run(1), firmware), speed=2) as board,
        tapped() as (device, pc),
        closing(DeviceLink(pc, 115_200)) as link,
        Running("sh", "-c", 'exec "$0" "$1" <"$2" >"$2"', sketch_for(library, tmp_path), board.port, device),
    ):
        for model in (adapted, first, adapted):
            assert link.upload(model) is False and link.wiring(model)
        with pytest.raises(EdgeBCIError, match="damaged"):
            link.upload(SimpleNamespace(data=damaged))


def test_export_says_when_no_upload_will_fit(cli, tmp_path):
    models.model().save(tmp_path / "m.ebci")
    command = "export", tmp_path / "m.ebci", "--target", "arduino", "-o", tmp_path / "out"
    assert ["no room to upload" in cli(*command, "--ram", ram).stderr for ram in (32, 22)] == [False, True]


@pytest.mark.parametrize("name", ["Ask", "Confirm", "UsbKeyboard"])
def test_the_other_examples_act(library, tmp_path, name):
    firmware = FIRMWARE["cyton"]()
    with (
        Emulator(firmware, Playback(models.run(1), firmware), speed=10) as board,
        Running(sketch_for(library, tmp_path, name=name), board.port) as sketch,
    ):
        if name == "Ask":
            assert wait_until(lambda: {"P", "A"} <= {line.kind for line in LineReader().feed(b"".join(sketch.out))})
        elif name == "Confirm":
            assert wait_until(lambda: any(b" prompts=2 " in line for line in sketch.out)) and b"1\n" in sketch.err
        else:
            assert wait_until(lambda: {b"+d7\n", b"-d7\n", b"+d8\n", b"-d8\n"} <= set(sketch.err))


def test_arduinos_own_builder_finds_and_links_the_library(tmp_path):
    """Debian has the builder, but no 32-bit core for it. So the stand-in is installed as a Cortex-M4 board."""
    need("arduino-builder", "arm-none-eabi-g++")
    platform, library = tmp_path / "hardware/edgebci/arm", tmp_path / "libraries/EdgeBCI"
    shutil.copytree(STAND_IN, platform / "cores/own", ignore=shutil.ignore_patterns("host.cpp"))
    (platform / "boards.txt").write_text("m4.name=Stand-in\nm4.build.core=own\nm4.build.board=M4\n")
    shutil.copy(STAND_IN / "platform.txt", platform)
    (tmp_path / "build").mkdir()
    export(models.model(), "arduino", library)
    own = Path("/usr/share/arduino-builder")
    folders = "-hardware", own, "-hardware", tmp_path / "hardware", "-tools", own, "-libraries", library.parent
    options = "-fqbn", "edgebci:arm:m4", "-build-path", tmp_path / "build"
    call("arduino-builder", "-compile", *folders, *options, library / "examples/Ask/Ask.ino")
    assert b"ebci_decoder_prompt" in call("arm-none-eabi-nm", tmp_path / "build/Ask.ino.elf").stdout
