// The forms of During the day. Their fields, marked data-own, are the user's alone until the form is sent.

import { app, edit, refresh, start, view, whileIdle } from "./session.js";

const LOOK_AT_THE_CLOCK = 2000; // ms

const entryOf = (field) => (field.type === "checkbox" ? field.checked : field.value);
const enter = (field, entry) => (field[field.type === "checkbox" ? "checked" : "value"] = entry);
const ownFields = (root) => [...root.querySelectorAll("[data-own]")];
const bookings = new Map(); // what is half filled in, by day and field, so that a look at the plan does not lose it
const placeOf = (field) => `${view.day} ${field.id}`;

function send(form) {
  const fields = Object.fromEntries(new FormData(form));
  if (form.dataset.start) return start(form.dataset.start, fields.now);
  const cells = ownFields(form).filter(({ dataset }) => dataset.title).map(({ dataset, value }) => [JSON.parse(dataset.title), value]);
  return edit({ ...JSON.parse(form.dataset.edit), ...fields, ...(cells.length && { by_title: Object.fromEntries(cells) }) });
}

app.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target, typed = new Set(), note = ({ target }) => typed.add(target);
  whileIdle(form, async () => {
    form.addEventListener("input", note);
    const answer = await send(form);
    form.removeEventListener("input", note);
    if (!("done" in answer) || (form.dataset.start && !form.now.defaultValue)) return;
    // What was typed since it was sent belongs to the next one.
    const next = [...typed].map((field) => [field, entryOf(field)]);
    for (const field of ownFields(form)) if (!typed.has(field)) bookings.delete(placeOf(field));
    form.reset();
    for (const [field, entry] of next) enter(field, entry);
  });
});

app.addEventListener("input", ({ target }) => target.closest("#booking") && bookings.set(placeOf(target), entryOf(target)));

app.addEventListener("shown", () => {
  for (const field of app.querySelectorAll("#booking [data-own]")) {
    const entry = bookings.get(placeOf(field));
    if (entry !== undefined && entry !== entryOf(field)) enter(field, entry);
  }
});

addEventListener("beforeunload", (event) => [...bookings.values()].some(Boolean) && event.preventDefault());

// The server says whether the day is under way, and so whether "now" is the clock's time.
let minute = new Date().toString().slice(0, 21);
setInterval(() => {
  const before = minute;
  minute = new Date().toString().slice(0, 21);
  if (minute !== before && view.step === "events") refresh();
}, LOOK_AT_THE_CLOCK);
