// Talks to the server. It decides everything; this tab only knows what it is looking at.

import { fieldsIn, forgetSaved, setDraft } from "./drafts.js";
import { ask, say } from "./messages.js";
import { morph, parsed } from "./morph.js";

const IDLE_PULSE = 1500; // ms
const BUSY_PULSE = 400;
const CATCHING_UP = 200;
const OUTDATED = -1; // as a revision

export const app = document.getElementById("app");
export const view = { day: "", step: "", page: -1, mending: "", visit: "", revision: 0 };
let stamp, isBusy = false, queue = Promise.resolve(), waiting = 0, conflicts = 0, pulseTimer, catchUpTimer;
let held = null, isPressed = false; // a screen that waits until it can be shown without harm

async function call(method, path, body, more = {}) {
  const gone = document.getElementById("gone");
  const response = await fetch(`${path}?${new URLSearchParams({ ...view, ...more })}`, { method, body }).catch(() => null);
  gone.hidden = response !== null && response.status !== 403;
  if (!gone.hidden) return { refused: method === "GET" ? "" : "That was not saved, because the planner has stopped." };
  return response.ok ? response.json() : { refused: `That did not work: ${await response.text()}` };
}

async function callAndAsk(method, path, body, more) {
  const answer = await call(method, path, body, more);
  if (!answer.question) return answer;
  say("");
  const chosen = await ask(answer.question, answer.answers.map(([words]) => words));
  return chosen === null ? answer : callAndAsk(method, path, body, { ...more, ...answer.answers[chosen][1] });
}

// Requests go one after another, since each names the revision that the one before it made.
export function request(method, path, body, more, onAnswer) {
  const seen = conflicts, intent = method === "GET" ? {} : { action: crypto.randomUUID(), asks: true };
  app.ariaBusy = ++waiting > 0;
  held = null; // this brings a newer one
  queue = queue.catch(reportError).then(async () => {
    try {
      const answer = await callAndAsk(method, path, body, { ...intent, ...more, ...(seen !== conflicts && { revision: OUTDATED }) });
      onAnswer?.(answer);
      if (answer.behind) conflicts++;
      if (answer.refused) say(answer.refused, "refused");
      else if (method !== "GET" && "done" in answer) say(answer.done ?? "");
      if (answer.html !== undefined) receive(answer, waiting === 1);
      return answer;
    } finally {
      app.ariaBusy = --waiting > 0;
    }
  });
  return queue;
}

// The answer to an edit comes first. What takes longer, such as the map, follows after a pause.
export async function post(name, body, more, onAnswer) {
  const inHaste = ["edit", "undo", "redo"].includes(name);
  clearTimeout(catchUpTimer);
  const answer = await request("POST", `days/${view.day}/${name}`, body, { ...more, in_haste: inHaste }, onAnswer);
  if (inHaste && !waiting) catchUpTimer = setTimeout(() => waiting || refresh(), CATCHING_UP); // any request brings the screen
  return answer;
}

export const edit = (change, onAnswer) => post("edit", JSON.stringify(change), {}, onAnswer);
export const start = (how, now = "") => post("start", JSON.stringify({ how, now }));
export const part = async (name) => (await call("GET", `days/${view.day}/parts/${name}`)).html ?? "";
export const refresh = () => request("GET", "screen");

// A control that is pressed again before its answer has come does nothing.
const working = new WeakSet();
export async function whileIdle(control, work) {
  if (working.has(control)) return;
  working.add(control);
  await work().finally(() => working.delete(control));
}

function receive(answer, isLast) {
  if (answer.day === view.day) view.revision = answer.revision ?? 0;
  held = isLast ? answer : null; // otherwise a later answer will bring a newer screen
  showHeld();
}

// Nothing moves between the two halves of a click, and no field goes while it is typed in.
export function showHeld() {
  if (!held || isPressed || app.querySelector(".dragged")) return;
  const answer = held, fresh = parsed(answer.html);
  ({ stamp, busy: isBusy } = answer);
  if (!fieldsIn("typing").some(({ id }) => id && (fresh.getElementById(id)?.disabled ?? true))) {
    held = null;
    const { day, step = "", page = view.page, mending = view.mending } = answer;
    Object.assign(view, { day, step, page, mending });
    history.replaceState(null, "", address(view));
    morph(app, fresh);
    forgetSaved();
    app.dispatchEvent(new Event("shown"));
  }
  schedulePulse();
}

function release() {
  setTimeout(() => {
    isPressed = false;
    showHeld();
  });
}

// The list of a select or a date swallows the end of the click.
addEventListener("pointerdown", ({ button, target }) => (isPressed = button === 0 && !target.closest("select, [type=date], [type=time]")), true);
for (const type of ["pointerup", "pointercancel", "dragend", "contextmenu", "keydown"]) addEventListener(type, release, true);

const address = ({ day, step }) => (day ? `?${new URLSearchParams({ day, step })}` : location.pathname);

// It waits for the edits under way, which belong to the day that is being left. Says whether it went.
export async function go(search, { isNew = true } = {}) {
  document.activeElement?.matches("input, select") && document.activeElement.blur();
  await settled();
  const unsaved = fieldsIn("refused").filter((field) => field.isConnected);
  if (unsaved.length && (await ask(`“${unsaved[0].value}” is not saved.`, ["Go on without it"])) === null) {
    history.replaceState(null, "", address(view));
    unsaved[0].focus();
    return false;
  }
  for (const field of unsaved) setDraft(field, null);
  if (isNew) say("");
  const wanted = new URLSearchParams(search);
  Object.assign(view, { day: wanted.get("day") ?? "", step: wanted.get("step") ?? "", page: -1, mending: "", visit: "" });
  held = null;
  if (isNew) history.pushState(null, "", address(view));
  refresh();
  await settled();
  scrollTo(0, 0);
  return true;
}

async function settled() {
  while (waiting) await queue.catch(reportError);
}

// Notices what a search or another tab has changed.
async function pulse() {
  const { day } = view;
  if (!day) return;
  const answer = await call("GET", `days/${day}/pulse`);
  if (answer.stamp === undefined) return; // the planner has stopped, and its next address will be another
  if (day === view.day && answer.stamp !== stamp && !waiting) await refresh();
  if (answer.share) app.querySelector("progress")?.setAttribute("value", answer.share);
  schedulePulse();
}

function schedulePulse() {
  clearTimeout(pulseTimer);
  if (view.day) pulseTimer = setTimeout(pulse, isBusy ? BUSY_PULSE : IDLE_PULSE);
}

addEventListener("popstate", () => go(location.search, { isNew: false }));
addEventListener("focus", () => view.day || waiting || refresh());
