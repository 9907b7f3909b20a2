// What the page says and asks outside its screens.

import { fieldsIn } from "./drafts.js";

const toast = document.getElementById("toast");
const question = document.getElementById("question");
let timer;

// A refusal stays until the next action, since it may take a while to read. "Saved" never hides one of typed text.
export function say(text, kind = "done") {
  if (kind !== "refused" && toast.className === "refused" && fieldsIn("refused").some((field) => field.isConnected)) return;
  clearTimeout(timer);
  toast.textContent = text;
  toast.className = text ? kind : "";
  if (kind === "done") timer = setTimeout(() => say("", "none"), 4000);
}

// Gives the position of the answer, or null for Cancel.
export function ask(text, answers) {
  const actions = question.querySelector(".actions");
  question.querySelector("p").textContent = text;
  const buttons = answers.map((words, at) => Object.assign(document.createElement("button"), { textContent: words, value: at }));
  if (answers.length <= 2) buttons.at(-1).className = "primary";
  actions.replaceChildren(actions.firstElementChild, ...buttons);
  question.returnValue = "";
  question.showModal();
  return new Promise((resolve) => (question.onclose = () => resolve(question.returnValue === "" ? null : Number(question.returnValue))));
}

toast.addEventListener("click", () => Object.assign(toast, { textContent: "", className: "" }));
question.addEventListener("click", ({ target }) => target.matches("button") && question.close(target.value));
