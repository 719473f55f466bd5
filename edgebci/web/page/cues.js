// The full-screen cues of calibration and practice. The server marks each where this page says that it was shown.

import { field, get, say } from "./dom.js";
import { send } from "./link.js";

/** @type {Record<string, string[]>} */
const CUES = {
  rest: ["+", "Rest"],
  left: ["←", "Left hand"],
  right: ["→", "Right hand"],
  blink: ["◡ ◡", "Close your eyes for a second"],
  clench: ["≡", "Clench your jaw"],
  "rest: blink as usual": ["+", "Blink as you usually do"],
  "rest: look around": ["+", "Look around the room"],
  "rest: speak": ["+", "Say a few words, if you can"],
};
/** @type {Record<string, string>} */
const OUTCOMES = { hit: "✓ Hit", wrong: "✗ Wrong", none: "No answer" };
const stage = /** @type {HTMLDialogElement} */ (get("stage"));
/** @type {AudioContext | null} */
let audio = null;
let shown = "";
let isPaused = false;

/**
 * A browser allows sound only after a click or a key.
 * @param {object} request
 */
function start(request) {
  audio ??= new AudioContext();
  send(request);
}

function beep() {
  if (!audio) return;
  const tone = new OscillatorNode(audio, { frequency: 660 });
  tone.connect(new GainNode(audio, { gain: 0.15 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.12);
}

/**
 * Tells the server in the frame that paints the cue. A hidden tab paints none, so the run pauses.
 * @param {number} number
 * @param {number} sent
 */
function report(number, sent) {
  const received = performance.now();
  requestAnimationFrame(() => send({ do: "shown", number, sent, held: (performance.now() - received) / 1000 }));
}

/**
 * @param {import("./state").State} state
 * @param {import("./state").Run} run
 */
function drawGame(state, run) {
  const { commands, classes } = state.model ?? { commands: [""], classes: [""] };
  const isCued = run.cue !== null && run.cue !== "rest";
  const ends = commands.length === 2 ? commands : ["rest", isCued ? run.cue : commands[0]];
  const scores = ends.map((name) => state.decision.scores?.[classes.indexOf(name ?? "")] ?? 0);
  for (const [n, id] of ["from", "to"].entries()) {
    say(id, ends[n] ?? "");
    get(id).className = isCued && run.cue === ends[n] ? "target" : "";
  }
  const place = run.outcome === "hit" ? Number(run.cue === ends[1]) : 0.5 + (scores[1] - scores[0]) / 2;
  get("ball").style.left = `${100 * (isCued ? place : 0.5)}%`;
  say("outcome", OUTCOMES[run.outcome] ?? "");
  const score = `${run.score.hit} hit, ${run.score.wrong} wrong, ${run.score.none} unanswered`;
  say("score", `Score: ${score}`);
  say("last-score", `Your last practice: ${score}.`);
}

/** @param {number} value */
function showSensitivity(value) {
  const text = `${Number(value.toPrecision(2))} times`;
  say("sensitivity-value", text);
  field("sensitivity").setAttribute("aria-valuetext", text);
  if (document.activeElement !== get("sensitivity")) field("sensitivity").value = String(Math.log10(value));
}

export function hideCues() {
  shown = "";
  if (stage.open) stage.close();
}

/** @param {import("./state").State} state */
export function drawCues(state) {
  const { run } = state;
  const home = get(run?.kind === "practice" ? "game" : "sensitivity-home");
  if (get("sensitivity-label").parentElement !== home) home.append(get("sensitivity-label"));
  showSensitivity(state.sensitivity);
  if (!run) return hideCues();
  if (!stage.open) stage.showModal();
  isPaused = run.paused;
  const waiting = state.silent ? "No signal from the board" : run.paused ? "Paused" : "Get ready, and sit still";
  const [arrow, word] = run.cue ? (Object.hasOwn(CUES, run.cue) ? CUES[run.cue] : ["●", run.cue]) : ["", waiting];
  say("arrow", arrow);
  say("word", word);
  say("instruction", run.kind === "today" ? "Rest for a minute, with your eyes open." : run.instruction);
  say("pause", run.paused ? "Resume" : "Pause");
  field("progress").value = String(run.progress);
  get("game").hidden = run.kind !== "practice";
  if (run.kind === "practice") drawGame(state, run);
  if (run.cue && shown !== `${run.number}` && run.owner === state.viewer) {
    if (run.cue !== "rest") beep();
    report(run.number, state.sent);
  }
  shown = run.cue ? `${run.number}` : "";
}

get("calibration").addEventListener("change", (event) => {
  const { name, value } = /** @type {HTMLInputElement} */ (event.target);
  if (name === "task") field("trials").value = value === "hands" ? "20" : "10";
});
get("calibration").addEventListener("submit", (event) => {
  event.preventDefault();
  const task = new FormData(/** @type {HTMLFormElement} */ (event.target)).get("task");
  start({ do: "calibrate", task, trials: field("trials").valueAsNumber });
});
get("practice").addEventListener("click", () => start({ do: "practise" }));
get("adapt").addEventListener("click", () => start({ do: "adapt" }));
get("pause").addEventListener("click", () => start({ do: isPaused ? "resume" : "pause" }));
get("stop").addEventListener("click", () => send({ do: "stop" }));
get("sensitivity").addEventListener("change", () =>
  send({ do: "sensitivity", value: 10 ** field("sensitivity").valueAsNumber }),
);
stage.addEventListener("cancel", (event) => {
  event.preventDefault();
  send({ do: "pause" });
});
