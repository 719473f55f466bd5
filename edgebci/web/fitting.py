"""Trains and adapts in a process of its own, so that reading the board never waits for it. That process runs this
module: it reads a job as JSON, and writes the result as JSON."""

import asyncio
import json
import re
import sys
from pathlib import Path
from typing import Any

from edgebci import paradigms
from edgebci.errors import EdgeBCIError, collecting_warnings
from edgebci.model import load
from edgebci.scoring.verdict import GOOD
from edgebci.web.folder import RECORDINGS, Folder

_FIRST_ROWS = ("Hits", "False commands", "Delay", "With prompts", "Prompts at rest", "Confirmed")
Result = dict[str, Any]


def _train(model: str, paths: list[str], cues: list[str]) -> Result:
    from edgebci import api

    rows, report = list[tuple[str, str]](), Path(model).with_suffix(".html")
    method = paradigms.for_classes(cues).method
    trained = api.train(paths, cues, method=method, output=model, report=report, summary=rows.extend)
    verdict = "Trained, with too few trials to score."
    if scores := trained.info.get("cross_validation"):
        advice = "Go on to Practise." if scores["verdict"] == GOOD else scores["advice"]
        verdict = f"{scores['verdict'].capitalize()}. {advice}"
    rows = sorted((row for row in rows if row[0] != "Verdict"), key=lambda row: row[0] not in _FIRST_ROWS)
    return {"report": report.name, "verdict": verdict, "rows": rows}


def _adapt(model: str, old: str, path: str) -> Result:
    from edgebci import api
    from edgebci.evaluation.summary import adapted_rows

    (new := api.adapt(load(old), path, at_rest=True)).save(model)
    return {"report": None, "verdict": "Adapted to today's signal.", "rows": adapted_rows(new)}


async def _in_a_process(job: str, model: Path, *arguments: object) -> Result:
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(sys.executable, "-P", "-m", __name__, stdin=pipe, stdout=pipe)
    try:
        written, _ = await process.communicate(json.dumps([job, model, *arguments], default=str).encode())
    finally:
        if process.returncode is None:
            process.kill()
    result: Result = {"error": "it stopped without a word"} if process.returncode else json.loads(written)
    if "error" in result:
        raise EdgeBCIError(result["error"])
    return {"model": model.name, **result}


async def train(folder: Folder, names: list[str]) -> Result:
    paths = [folder.find(name, RECORDINGS) for name in names]
    listed = await asyncio.to_thread(folder.listing, RECORDINGS)
    cues = sorted({label for entry in listed if entry["name"] in names for label in entry["cues"]})
    if not cues or any(re.search("[,=]", cue) for cue in cues):
        raise EdgeBCIError("choose recordings with cues that this page made. `edgebci train` takes any others")
    return await _in_a_process("train", folder.fresh("model", ".ebci"), paths, cues)


async def adapt(folder: Folder, old: Path, recording: str) -> Result:
    return await _in_a_process("adapt", folder.fresh("model", ".ebci"), old, folder.find(recording, RECORDINGS))


def _work(job: str, *arguments: Any) -> Result:
    with collecting_warnings() as said:
        try:
            result = _train(*arguments) if job == "train" else _adapt(*arguments)
        except (EdgeBCIError, OSError, MemoryError) as error:
            return {"error": str(error) or "out of memory. Choose fewer recordings"}
    return result | {"warnings": list(dict.fromkeys(said))}


if __name__ == "__main__":
    json.dump(_work(*json.load(sys.stdin)), sys.stdout)
