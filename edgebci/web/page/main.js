// Moves between the steps, and hands each state from the server to them.

import { drawCues, hideCues } from "./cues.js";
import { get, say, sentence } from "./dom.js";
import { drawFit } from "./fit.js";
import { connect, send } from "./link.js";
import { drawSpeller, hideHighlight } from "./speak.js";
import { drawTraining } from "./train.js";

const STEPS = ["fit", "calibrate", "train", "practise", "speak"];
/** @type {Record<string, string>} */
const REASONS = {
  ok: "none",
  settling: "none yet, while the signal settles",
  artifact: "none; keep still",
  gap: "none, since samples were lost",
  railed: "none, since an electrode is off",
  flat: "none, since an electrode is off",
  no_signal: "none, since there is no signal",
  unlike: "none, since the signal is unlike the training",
};
let noticesSeen = -1;

const step = () => STEPS.find((name) => location.hash === `#${name}`) ?? "fit";
const askForTraces = () => send({ do: "traces", on: step() === "fit" });

function showStep() {
  for (const [n, link] of document.querySelectorAll("nav a").entries()) {
    get(`step-${STEPS[n]}`).hidden = STEPS[n] !== step();
    if (STEPS[n] === step()) link.setAttribute("aria-current", "step");
    else link.removeAttribute("aria-current");
  }
  askForTraces();
}

/** @param {import("./state").State} state */
function draw(state) {
  drawCues(state);
  const unlike = state.diagnosis ? `Commands are withheld: ${state.diagnosis}.` : "";
  say("alarm", state.silent ? "The board has gone silent. Check its battery and its cable." : unlike);
  say("origin", state.simulated ? "Simulated person, emulated board." : "");
  say("command", state.model ? `Command: ${state.decision.label ?? REASONS[state.decision.state]}.` : "No model yet.");
  if (noticesSeen >= 0 && state.notice_count > noticesSeen) {
    say(
      "notice",
      state.notices
        .slice(noticesSeen - state.notice_count)
        .map(sentence)
        .join(" "),
    );
  }
  noticesSeen = state.notice_count;
  if (step() === "fit") drawFit(state);
  drawTraining(state);
  drawSpeller(state);
}

function showLoss() {
  say("alarm", "The connection to the server is lost. Trying again.");
  say("command", "Command: none.");
  hideCues();
  hideHighlight();
}

addEventListener("hashchange", () => {
  showStep();
  say("notice", "");
  get(`step-${step()}`).querySelector("h2")?.focus();
});
showStep();
connect(draw, askForTraces, showLoss);
