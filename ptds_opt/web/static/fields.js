// A field is saved on Enter or on leaving it, and a choice made with the pointer at once.

import { drafts, savedValue, setDraft } from "./drafts.js";
import { say } from "./messages.js";
import { app, edit, showHeld } from "./session.js";

const LONGEST = 2000; // as the server has it

const isSaving = (element) => element.matches?.("input[data-edit], select[data-edit]");
let underKeys = null; // the field in which a key is down

// `was` lets the server see that another tab has changed the field. While our own change is on its way, it is unknown.
function begin(field) {
  const draft = drafts.get(field);
  if (draft?.state !== "typing") setDraft(field, { state: "typing", was: draft ? undefined : savedValue(field), change: field.dataset.edit });
}

function save(field) {
  const draft = drafts.get(field), { value, checked, type, dataset } = field;
  if (type !== "checkbox" && value === draft.was) return giveUp(field);
  const entered = type === "checkbox" ? { checked } : dataset.as ? { [dataset.as]: value } : { text: value, was: draft.was };
  if (value.length > LONGEST) {
    say(`That is not saved, as a field holds at most ${LONGEST} characters.`, "refused");
    return setDraft(field, { state: "refused", change: draft.change });
  }
  const sent = { state: "sent", change: draft.change };
  setDraft(field, sent);
  edit({ ...JSON.parse(draft.change), ...entered }, (answer) => {
    const isTyped = ["text", "date"].includes(type);
    if (answer.refused && isTyped) answer.refused = `“${value}” is not saved. ${answer.refused}`;
    if (drafts.get(field) === sent) setDraft(field, { ...sent, state: answer.refused && isTyped ? "refused" : "saved" });
  });
}

function giveUp(field) {
  setDraft(field, null);
  if (field.value !== savedValue(field)) field.value = savedValue(field);
  showHeld();
}

const stateOf = (field) => drafts.get(field)?.state;

app.addEventListener("input", ({ target }) => isSaving(target) && begin(target));

// A date, and a list that is stepped through with keys, report a change at every step on the way.
app.addEventListener("change", ({ target }) => {
  if (!isSaving(target) || (underKeys === target && target.matches("select, [type=date]"))) return;
  if (target.type !== "text" || (!drafts.has(target) && target.value !== target.defaultValue)) begin(target);
  if (stateOf(target) === "typing") save(target);
});

// Cells that are copied from a spreadsheet go into as many cells here.
app.addEventListener("paste", (event) => {
  const lines = event.clipboardData.getData("text").replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));
  const cellsOf = (row) => [...(row?.querySelectorAll("td > input") ?? [])];
  let row = event.target.closest(".cells tbody");
  const first = cellsOf(row).indexOf(event.target);
  if (first < 0 || lines.flat().length === 1) return;
  event.preventDefault();
  const entries = lines.flatMap((texts) => {
    const cells = cellsOf(row).slice(first);
    row = row?.nextElementSibling;
    return texts.map((text, at) => [cells[at], text]);
  });
  if (entries.some(([cell]) => !cell)) return say("What you pasted has more rows or columns than there are from here.", "refused");
  for (const [cell, text] of entries) {
    begin(cell);
    cell.value = text;
    save(cell);
  }
});

app.addEventListener("focusout", ({ target }) => stateOf(target) === "typing" && save(target));
addEventListener("pointerdown", () => (underKeys = null), true);
addEventListener("keyup", () => (underKeys = null), true);

document.addEventListener("keydown", (event) => {
  const field = event.target, key = event.key?.toLowerCase(), isOpen = ["typing", "refused"].includes(stateOf(field));
  underKeys = ["enter", " ", "tab"].includes(key) ? null : field;
  if (event.isComposing) return;
  if (isOpen && key === "enter") save(field);
  else if (isOpen && key === "escape") giveUp(field);
  else if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
  else if (!field.matches("input:not([type=checkbox], [type=file]), [data-own]") && !isOpen) {
    document.getElementById(key === "y" || event.shiftKey ? "redo" : "undo")?.click();
  } else if ("own" in field.dataset && field.value !== field.defaultValue) return;
  // The browser's own undo would go on into the fields that are saved already.
  else if (isOpen && key === "z" && !event.shiftKey) giveUp(field);
  else say("To undo or redo a saved change, use the buttons at the top.");
  event.preventDefault();
});

addEventListener("beforeunload", (event) => {
  if ([...drafts.values()].some(({ state }) => state !== "saved")) event.preventDefault();
});
