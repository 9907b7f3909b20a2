// Choosing and moving visits on the plan, by pointer and by keyboard.

import { morph, parsed } from "./morph.js";
import { app, edit, part, view } from "./session.js";

const all = (selector, root = app) => [...root.querySelectorAll(selector)];
const cardOf = (key) => app.querySelector(`.stop-card[data-key="${key}"]`);
const streets = document.getElementById("streets");
const zooms = new WeakMap();
let dragged = null;

// The chosen visit is marked on the board and on the map, where the other routes fade.
function mark() {
  for (const element of all(".chosen")) element.classList.remove("chosen");
  for (const card of all(".stop-card[tabindex='0']")) card.tabIndex = -1;
  const card = cardOf(view.visit), vehicle = card?.closest("[data-vehicle]")?.dataset.vehicle;
  (card ?? app.querySelector(".stop-card"))?.setAttribute("tabindex", 0);
  for (const element of all(`[data-node="${card?.dataset.node}"], #map [data-vehicle="${vehicle}"]`)) element.classList.add("chosen");
  if (document.activeElement.matches(".stop-card")) card?.focus(); // its element may show another visit by now
  document.getElementById("map")?.classList.toggle("focused", Boolean(vehicle));
}

async function choose(card) {
  const key = (view.visit = card?.dataset.key ?? "");
  mark();
  card?.focus();
  const { revision } = view, html = await part("visit");
  const panel = document.getElementById("chosen");
  if (panel && view.visit === key && view.revision === revision) morph(panel, parsed(html));
}

async function move(change) {
  view.visit = change.visit;
  await edit(change);
  cardOf(view.visit)?.focus();
}

app.addEventListener("shown", async () => {
  if (view.step !== "plan") return;
  mark();
  const figure = document.getElementById("map"), map = figure?.querySelector(".map");
  if (!map) return;
  if (!zooms.has(map)) zooms.set(map, makeZoomable(map, all("[data-zoom]")));
  zooms.get(map)();
  if (figure.dataset.streets && streets.dataset.key !== figure.dataset.streets) {
    streets.dataset.key = figure.dataset.streets;
    morph(streets, parsed(await part("streets")));
  }
});

app.addEventListener("shown", () => {
  if (view.step === "plan") return;
  streets.replaceChildren(); // the sheets bring their own
  delete streets.dataset.key;
});

app.addEventListener("click", (event) => {
  if (view.step !== "plan") return;
  const visit = event.target.closest("[data-node]"), lane = event.target.closest("#timeline a");
  if (visit) choose(document.getElementById(`visit-${visit.dataset.node}`));
  else if (event.target.id === "next-broken") {
    const broken = all(".broken");
    choose(broken[(broken.indexOf(cardOf(view.visit)) + 1) % broken.length]);
  } else if (lane) {
    event.preventDefault();
    choose(app.querySelector(`.crew[data-vehicle="${lane.hash.slice(1)}"] .stop-card`));
  } else if (view.visit && event.target.matches(".map:not(.zoomed), .stops")) choose(null);
});

app.addEventListener("keydown", (event) => {
  const card = event.target.closest(".stop-card");
  if (!card || event.ctrlKey || event.metaKey || event.altKey) return;
  const visit = card.dataset.key, crew = card.closest(".crew");
  const along = { ArrowLeft: -1, ArrowRight: 1 }[event.key], across = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (along && event.shiftKey) move({ do: "nudge", visit, step: along });
  else if (across && event.shiftKey) {
    const crews = all(".crew[data-key]"), vehicle = crews[crews.indexOf(crew) + across]?.dataset.key;
    if (vehicle) move({ do: "assign", visit, vehicle });
  } else if (along || across) {
    const cards = all(".stop-card"), crews = all(".crew:has(.stop-card)");
    const others = across && all(".stop-card", crews[crews.indexOf(crew) + across] ?? crew);
    const next = along ? cards[cards.indexOf(card) + along] : others[all(".stop-card", crew).indexOf(card)] ?? others.at(-1);
    if (next) choose(next);
  } else if (event.key === "Delete" && crew.dataset.key) move({ do: "take-out", visit });
  else if (event.key === "Enter" || event.key === " ") choose(card);
  else if (event.key === "Escape") choose(null);
  else return;
  event.preventDefault();
});

// What a drop there would do: the edit, and the element and class that show it.
function landing({ target, clientX, clientY }) {
  const crew = dragged && target.closest?.(".crew"), visit = dragged?.dataset.key;
  if (!crew) return null;
  if (crew.id === "left-out") return [{ do: "take-out", visit }, crew, "drop-into"];
  const distance = (element) => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    return Math.max(left - clientX, clientX - right, 0) + 100 * Math.max(top - clientY, clientY - bottom, 0);
  };
  const [near] = target.closest(".stops") ? all(".stop-card, .lab", crew).sort((a, b) => distance(a) - distance(b)) : [];
  if (!near) return [{ do: "assign", visit, vehicle: crew.dataset.key }, crew, "drop-into"];
  const { left, width } = near.getBoundingClientRect(), isBefore = clientX < left + width / 2;
  const places = near.matches(".lab") ? ["after", "own-trip-after"] : ["before", "after"];
  const change = { do: "move", visit, other: near.dataset.key, place: places[isBefore ? 0 : 1] };
  if (change.other === visit && change.place !== "own-trip-after") return null;
  return [change, near, isBefore ? "drop-before" : "drop-after"];
}

function clearLanding() {
  const marks = ["drop-before", "drop-after", "drop-into"];
  for (const element of all(marks.map((name) => `.${name}`).join())) element.classList.remove(...marks);
}

app.addEventListener("dragstart", (event) => {
  dragged = event.target.closest?.(".stop-card");
  if (!dragged) return;
  event.dataTransfer.effectAllowed = "move";
  event.dataTransfer.setData("application/x-visit", dragged.dataset.key);
  dragged.classList.add("dragged");
});

for (const type of ["dragenter", "dragover"]) {
  app.addEventListener(type, (event) => {
    const [change, element, name] = landing(event) ?? [];
    clearLanding();
    if (!change) return;
    event.preventDefault();
    element.classList.add(name);
  });
}

function endDrag() {
  clearLanding();
  dragged?.classList.remove("dragged");
  dragged = null;
}

app.addEventListener("drop", (event) => {
  const [change] = landing(event) ?? [];
  endDrag();
  if (!change) return;
  event.preventDefault();
  move(change);
});
app.addEventListener("dragend", endDrag);
