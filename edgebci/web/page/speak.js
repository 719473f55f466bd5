// The last step: the boards, their highlight, and reading aloud. The server keeps the text.

import { field, fill, get, make, say } from "./dom.js";
import { send } from "./link.js";

const boardButtons = document.querySelectorAll("button[data-board]");
let timesSaid = -1;
let isScanning = false;
let phrases = "";

/** @param {boolean} on */
function scan(on) {
  send({ do: "scan", on, two: field("mode").value === "two", pace: field("pace").valueAsNumber });
}

/** @param {string[][]} rows */
function keys(rows) {
  return rows.map((labels, row) => {
    const buttons = labels.map((label, column) => {
      const button = make("button", label);
      button.addEventListener("click", () => send({ do: "press", row, column }));
      return button;
    });
    return make("div", ...buttons);
  });
}

/** @param {import("./state").Question} question */
function howToAnswer({ number, now, yes, no, outcome }) {
  const task = `For yes: ${yes}. For no: ${no}.`;
  if (now) return `Now! ${task}`;
  const before = number === 1 && outcome === "unanswered" ? "There was no answer. " : "";
  return `${before}Rest. Prompt ${number} comes next. ${task}`;
}

/** @param {import("./state").State} state */
function howToChoose({ model, speller }) {
  if (!model) return "Train a model to drive the highlight. Meanwhile the keys work by hand.";
  if (speller.question) return howToAnswer(speller.question);
  const [first, last] = [model.commands[0], model.commands[model.commands.length - 1]];
  const now = speller.asking ? "Now! " : "";
  const hasTwo = field("mode").value === "two" || model.commands.length === model.classes.length;
  if (!hasTwo || first === last) return `${now}To choose what is highlighted: ${last}.`;
  return speller.board === "yesno"
    ? `${now}Yes: ${first}. No: ${last}.`
    : `${now}To move on: ${first}. To choose: ${last}.`;
}

export function hideHighlight() {
  for (const element of get("board").querySelectorAll(".on")) element.className = "";
}

/** @param {import("./state").Speller} speller */
function highlight({ rows, row, column, scanning, question }) {
  hideHighlight();
  if (question) return say("highlight", howToAnswer(question));
  say("highlight", !scanning ? "" : column === null ? `Row: ${rows[row].join(" ")}` : rows[row][column]);
  if (!scanning) return;
  get("board").children[row].className = "on";
  if (column !== null) get("board").children[row].children[column].className = "on";
}

/** @param {import("./state").State} state */
export function drawSpeller(state) {
  const { speller } = state;
  if (speller.scanning && !isScanning) get("text").scrollIntoView();
  isScanning = speller.scanning;
  say("text", speller.text);
  say("scan", isScanning ? "Stop scanning" : "Start scanning");
  say("how", howToChoose(state));
  get("how").className = speller.question ? `lead ${speller.question.now ? "now" : ""}` : "";
  fill("board", speller.rows, () => keys(speller.rows));
  get("board").className = speller.board;
  get("switch").hidden = !isScanning || Boolean(speller.question);
  highlight(speller);
  for (const button of boardButtons) {
    button.setAttribute("aria-pressed", String(button.getAttribute("data-board") === speller.board));
  }
  if (phrases !== speller.phrases.join("\n")) {
    phrases = speller.phrases.join("\n");
    field("phrases").value = phrases;
  }
  if (timesSaid >= 0 && speller.times_said > timesSaid) {
    say("said", `Said: ${speller.said}`);
    window.speechSynthesis?.speak(new SpeechSynthesisUtterance(speller.said.toLowerCase()));
  }
  timesSaid = speller.times_said;
}

get("scan").addEventListener("click", () => scan(!isScanning));
get("switch").addEventListener("click", () => send({ do: "switch" }));
get("save-phrases").addEventListener("click", () =>
  send({ do: "phrases", phrases: field("phrases").value.split("\n") }),
);
for (const id of ["mode", "pace"]) get(id).addEventListener("change", () => scan(isScanning));
for (const button of boardButtons) {
  button.addEventListener("click", () => send({ do: "board", board: button.getAttribute("data-board") }));
}
