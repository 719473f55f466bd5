"""Lists what a program can be written against. As a script it prints that for the installed edgebci, which is how a
release's file in this folder is made:

    python tests/release/surface.py > tests/release/surface-COMMIT.json
"""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
import tempfile
import warnings
from importlib import import_module
from pathlib import Path
from unittest import mock

import click
from click.testing import CliRunner
from serial.tools.list_ports_common import ListPortInfo

import edgebci
from edgebci.cli.main import cli
from edgebci.export import export
from edgebci.export.targets import SOURCES
from edgebci.live.emulation import FIRMWARE, Emulator, Puppet
from edgebci.recordings.writer import write
from edgebci.simulation import Person, simulate
from edgebci.sklearn import Classifier
from edgebci.training import CLASSIFIERS, METHODS, Options

HERE = Path(__file__).resolve().parent
MODULES = ("", ".dsp", ".evaluation", ".export", ".recordings", ".simulation", ".training", ".live.emulation")
SIGNED = ("", ".dsp", ".export", ".simulation")  # the modules whose signatures the manual gives
HEADERS = (
    *(f"csrc/{name}.h" for name in ("ebci", "wire/board", "wire/device", "wire/lines", "wire/ads1299")),
    "board/cortex-m4/port.h",
)
CONTROLS = ("--prompt-every", 8, "--warm-up", 10, "--sensitivity", 2)
FILLED_BY_USERS = ("ebci_decision", "ebci_board_options", "ebci_sample", "ebci_device_setup", "ebci_spi", "ebci_lines")


def _parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    listed = [f"{p.kind.name} {p.name}" + (f"={p.default!r}" if p.default is not p.empty else "") for p in found]
    return [re.sub("<function .*>", "<function>", parameter) for parameter in listed]


def _methods(name, kind):
    public = {part: member for part, member in vars(kind).items() if callable(member) and not part.startswith("_")}
    return {f"{name}.{part}": _parameters(member) for part, member in public.items()}


def signatures(live):
    found = {"edgebci.recordings.writer.write": _parameters(write), "Classifier": _parameters(Classifier)}
    found |= _methods("connect()", type(live))
    found |= {
        f"Classifier.{name}": _parameters(getattr(Classifier, name)) for name in ("fit", "predict", "predict_proba")
    }
    for module in (import_module(f"edgebci{name}") for name in SIGNED):
        for name in module.__all__:
            thing = getattr(module, name)
            if callable(thing):
                found[f"{module.__name__}.{name}"] = _parameters(thing)
            if inspect.isclass(thing):
                found |= _methods(f"{module.__name__}.{name}", thing)
    return found


def _attributes(name, thing):
    return [f"{name}.{part}" for part in dir(thing) if not part.startswith("_")]


def _fitted_classifier(recording):
    """Its own attributes. Those that it inherits depend on the version of scikit-learn."""
    cues = [event for event in recording.events if event.label != "rest"]
    trials = [recording.data[round(cue.onset * recording.rate) :][: round(4 * recording.rate)].T for cue in cues]
    fitted = Classifier(recording.rate, recording.channels, "csp", units="uV").fit(trials, [cue.label for cue in cues])
    return [f"Classifier.{name}" for name in vars(fitted) if not name.startswith("_")]


def names(model, recording, live):
    found = [f"edgebci{module}.{name}" for module in MODULES for name in import_module(f"edgebci{module}").__all__]
    decoder = edgebci.Decoder(model)
    things = {"Model": model, "Recording": recording, "Decoder": decoder, "Decision": decoder.interrupt()}
    things |= {"Trace": decoder.scan([]), "Model.table": model.table, "connect()": live}
    found += [part for name, thing in things.items() for part in _attributes(name, thing)]
    found += _fitted_classifier(recording)
    found += [f"connect().{name}" for name in ("__enter__", "__exit__", "__iter__") if hasattr(live, name)]
    found += [f"train({field.name}=)" for field in dataclasses.fields(Options)]
    found += [f"STATES[{n}] {state}" for n, state in enumerate(edgebci.STATES)]
    return found + [f"method {name}" for name in METHODS] + [f"classifier {name}" for name in CLASSIFIERS]


def flags():
    """With whether each takes a value, and each choice that it offers."""
    found = []
    for name in cli.list_commands(None):
        for parameter in cli.get_command(None, name).params:
            if isinstance(parameter, click.Argument):
                found.append(f"{name} argument of {parameter.nargs}")
                continue
            values = [""] if parameter.is_flag else getattr(parameter.type, "choices", ["VALUE"])
            spellings = parameter.opts + parameter.secondary_opts
            found += [f"{name} {flag} {value}".strip() for flag in spellings for value in values]
    options = "".join(path.read_text() for path in (SOURCES / "board/linux").glob("*.c"))
    return found + [f"edgebci-board --{a} {b}" for a, b in re.findall(r'\{"([a-z-]+)", ([01]), NULL', options)]


def required():
    """The options and arguments without which a command does not run."""
    commands = {name: cli.get_command(None, name).params for name in cli.list_commands(None)}
    return {name: sum(parameter.required for parameter in own) for name, own in commands.items()}


def key_paths(value, path):
    """The path of each key in a JSON value, and again with its type unless it may be null."""
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in key_paths(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {f"{path}: list"} | {p for item in value if isinstance(item, dict) for p in key_paths(item, f"{path}[]")}
    kind = "number" if type(value) in (int, float) else type(value).__name__
    is_optional = value is None or path.endswith((".delay", ".label"))
    return {path} | (set() if is_optional else {f"{path}: {kind}"})


def _ports():
    """`ports --json`, with one made-up port."""
    port = ListPortInfo("/dev/ttyUSB0", skip_link_detection=True)
    port.vid, port.pid = 0x0403, 0x6015
    with mock.patch("serial.tools.list_ports.comports", return_value=[port]):
        return json.loads(CliRunner().invoke(cli.get_command(None, "ports"), ["--json"]).stdout)


def _results(model, runs):
    """`model.info`, and what `evaluate` returns and prints as JSON, for each paradigm and for an adapted model."""
    faces = [simulate(Person(("AF7", "Fp1", "Fp2", "AF8"), session=n), 6, ("blink", "clench")) for n in range(2)]
    hands = edgebci.train(runs[0], ("left", "right"), folds=2)
    gesture = edgebci.train(faces[0], ("blink", "clench"), method="gesture", folds=2)
    found = {
        "info with rest": model.info,
        "info of imagery": hands.info,
        "info of gestures": gesture.info,
        "info of feedback": edgebci.train(faces[0], method="alpha").info,
        "info adapted": edgebci.adapt(hands, runs[1]).info,
        "evaluate imagery": edgebci.evaluate(hands, runs[1]),
        "evaluate gestures": edgebci.evaluate(gesture, faces[1]),
    }
    return json.loads(json.dumps(found))


def json_keys(folder, results):
    def lines(*arguments):
        command = [sys.executable, "-m", "edgebci", *map(str, arguments), "--json"]
        done = subprocess.run(command, cwd=folder, capture_output=True, check=True)
        return [json.loads(line) for line in done.stdout.splitlines()]

    def printed(*arguments):
        return lines(*arguments)[-1]

    outputs = {
        "info": printed("info", "me/run.bdf"),
        "evaluate": printed("evaluate", "model.ebci", "new.bdf"),
        "run": printed("run", "model.ebci", "--file", "new.bdf"),
        "inspect": printed("inspect", "model.ebci"),
        "compare": printed("compare", "me", "--classes", "left,right", "--methods", "csp", "--jobs", 1),
        "run with prompts": lines("run", "model.ebci", "--file", "new.bdf", *CONTROLS),
        "ports": _ports(),
        **results,
    }
    firmware = FIRMWARE["cyton"]()
    with Emulator(firmware, Puppet(firmware, ("C3", "C4"), 0), speed=10) as board:
        outputs["check"] = printed("check", "--port", board.port, "--board", "cyton", "--inputs", "C3,C4")
    for table in sorted((HERE / "tables").glob("*.ebci")):
        outputs[f"inspect {table.name}"] = printed("inspect", table) | {"info": None}
    for table in ("format-2/auto.ebci", "format-2/gesture.ebci"):
        outputs[f"inspect {table}"] = printed("inspect", HERE / table) | {"info": None}
    return sorted(path for name, value in outputs.items() for path in key_paths(value, name))


def _fields(body):
    for declaration in filter(str.strip, body.split(";")):
        if pointer := re.search(r"\(\*(\w+)\)", declaration):
            yield pointer[1], declaration.replace(pointer[1], "", 1)
            continue
        base, declarators = re.fullmatch(r"\s*((?:const )?\w+)\s*(.*)", declaration, re.DOTALL).groups()
        for declarator in declarators.split(","):
            before, name, after = re.fullmatch(r"(.*?)(\w+)(\[.*\])?\s*", declarator, re.DOTALL).groups("")
            yield name, f"{base} {before}{after}"


def c_declarations():
    """Per header, lines of C that compile after it only while it still declares what it does now."""
    found = {}
    for header in HEADERS:
        text = re.sub(r"/\* Private\. \*/.*?(?=\})", "", (SOURCES / header).read_text(), flags=re.DOTALL)
        text, lines = re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL), []
        for name, value in re.findall(r"#define (EBCI_\w+) +(\S.*?) *\n", text):
            lines.append(f"HOLDS({name} {'>=' if re.search('MAX|VERSION', name) else '=='} {value})")
        for body in re.findall(r"typedef enum \{(.*?)\}", text, re.DOTALL):
            members = re.findall(r"[A-Z]\w+", body)
            lines += [f"HOLDS({m} {'>=' if m.endswith('KINDS') else '=='} {n})" for n, m in enumerate(members)]
        for body, name in re.findall(r"typedef struct \{(.*?)\} (\w+);", text, re.DOTALL):
            fields = [(field, kind) for field, kind in _fields(body) if field not in ("parts", "progress")]
            lines += [f"FIELD({name}, {field}, {' '.join(kind.split())})" for field, kind in fields]
            if name in FILLED_BY_USERS:
                lines.append(f"struct was_{name} {{{' '.join(body.split())}}}; SAME_SIZE({name})")
                lines += [f"SAME_PLACE({name}, {field})" for field, _ in fields]
        for declaration in re.findall(r"^(?!typedef)\w[\w *]*\([^;{]*\);", text, re.MULTILINE):
            lines.append(f"DECLARED({re.search(r'([a-z0-9_]+)[(]', declaration)[1]}) {' '.join(declaration.split())}")
        found[header] = lines
    return found


def exported_names(model, folder):
    """Of model.h, which users' own main programs include, and of the Arduino class."""
    export(model, "arduino", folder / "exported")
    header, arduino = ((folder / "exported/src" / name).read_text() for name in ("model.h", "EdgeBCI.h"))
    public = re.sub(r"//.*", "", arduino.partition("public:")[2].partition("private:")[0])
    calls = [" ".join(call.split()) for call in re.findall(r"[\w][\w *]*\(.*?\)(?: const)?", public)]
    return sorted({*re.findall(r"EBCI_MODEL_\w+|ebci_model_\w+", header), *calls})


def surface(folder):
    runs = [simulate(Person(session=session), 8) for session in range(2)]
    (folder / "me").mkdir()
    write(runs[0], folder / "me/run.bdf")
    write(runs[1], folder / "new.bdf")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = edgebci.train(runs[0], ("rest", "left", "right"), folds=2)
        results = _results(model, runs)
        with edgebci.connect(model, file=runs[1]) as live:
            public = {"names": names(model, runs[0], live), "signatures": signatures(live)}
    model.save(folder / "model.ebci")
    return public | {
        "flags": flags(),
        "required": required(),
        "json": json_keys(folder, results),
        "exported": exported_names(model, folder),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(surface(Path(scratch)) | {"c": c_declarations()}, indent=1))
