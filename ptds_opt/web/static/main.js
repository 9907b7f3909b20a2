// Turns clicks and dropped files into requests. The screens' data attributes say which.

import "./board.js";
import "./fields.js";
import "./forms.js";
import { ask, say } from "./messages.js";
import { parsed } from "./morph.js";
import { app, edit, go, post, refresh, request, start, view, whileIdle } from "./session.js";

async function openNew(path, file) {
  const { day } = await request("POST", path, file, file && { name: file.name });
  if (!day) return;
  say("");
  await go(`day=${day}&step=visits`);
}

async function upload(kind, file) {
  const most = Number(app.querySelector(`[data-upload=${kind}]`)?.dataset.most ?? Infinity);
  if (file.size > most) return say(`${file.name}: the file is over the limit of ${most / 1e6} MB.`, "refused");
  say(`Reading ${file.name} …`, "working");
  if (kind === "visits") Object.assign(view, { page: -1, mending: "" });
  await (kind === "day" ? openNew("days", file) : post(`files/${kind}`, file, { name: file.name }));
}

function print(vehicle) {
  for (const sheet of app.querySelectorAll(".sheet")) sheet.classList.toggle("chosen", sheet.dataset.vehicle === vehicle);
  document.body.classList.toggle("one-sheet", vehicle !== "");
  window.print();
}

// The row is there before the server answers, since the user may type at once.
function addRow(sheet, page = view.page) {
  const grid = document.getElementById(`${sheet}-grid`), key = `r${crypto.randomUUID().slice(-10)}`;
  const blank = parsed(grid.dataset.blank.replaceAll(/\{key\}(?=[-"])/g, key)), first = blank.querySelector("td input");
  grid.querySelector("table").append(blank);
  first.focus();
  view.page = page;
  return edit({ do: "add-row", sheet, key });
}

async function press(target) {
  const { dataset, search } = target, { start: how, edit: change } = dataset; // a screen may reuse the element
  const [deleted, forgotten] = [dataset.delete, dataset.forget];
  if (dataset.ask && (await ask(dataset.ask, [dataset.yes])) === null) return;
  if (search !== undefined) {
    if ((await go(search)) && how && app.querySelector(".empty [data-start]")) await start(how);
  } else if (how) await start(how);
  else if (dataset.post) await post(dataset.post);
  else if (change) await edit(JSON.parse(change));
  else if (deleted) await request("DELETE", `days/${deleted}`).then(refresh);
  else if (dataset.restore) await request("POST", `days/${dataset.restore}/restore`).then(refresh);
  else if (forgotten) await request("POST", "forget", forgotten);
  else if ("example" in dataset) await openNew("example");
  else if ("print" in dataset) print(dataset.print);
  else if (dataset.addsRow) await addRow(dataset.addsRow, dataset.page);
  else if (dataset.page) {
    Object.assign(view, { page: dataset.page, mending: "" });
    await refresh();
  }
}

// The second click of a double click would repeat the action, or land on whatever has moved under the pointer.
const CONTROLS = "button, a, label.button, [type=checkbox]";
const BETWEEN_CLICKS = 250; // ms; for a touch screen or a remote desktop that does not count clicks
let last = {}, isSecond = false, firstClicked;
addEventListener("pointerdown", ({ timeStamp, x, y }) => {
  isSecond = timeStamp - last.timeStamp < BETWEEN_CLICKS && Math.hypot(x - last.x, y - last.y) < 5;
}, true);
addEventListener("pointerup", (event) => (last = event), true);
addEventListener("click", (event) => {
  const control = event.target.closest(CONTROLS);
  if (event.detail === 0) return; // by the keyboard
  if (event.detail === 1 && !isSecond) firstClicked = control;
  else if (control && !(control === firstClicked && control.matches("[data-repeats], [type=checkbox]"))) {
    event.preventDefault();
    event.stopPropagation();
  }
}, true);

app.addEventListener("click", (event) => {
  const target = event.target.closest("button, a[href^='?'], a[href='./']");
  if (!target || (target.form && target.type === "submit")) return;
  if (target.href && (event.ctrlKey || event.metaKey || event.shiftKey)) return;
  event.preventDefault();
  if ("repeats" in target.dataset) press(target);
  else whileIdle(target, () => press(target));
});

app.addEventListener("change", ({ target }) => {
  if (!target.dataset.upload || !target.files.length) return;
  upload(target.dataset.upload, target.files[0]);
  target.value = "";
});

// A file that misses its mark would make the browser leave the page, so the whole window takes it.
const hasFiles = (event) => event.dataTransfer.types.includes("Files");
addEventListener("dragover", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  document.body.classList.add("receiving");
});
addEventListener("dragleave", () => document.body.classList.remove("receiving"));
addEventListener("drop", async (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  document.body.classList.remove("receiving");
  const [file] = event.dataTransfer.files, near = event.target.closest?.(".field, #staff")?.querySelector("[data-upload]");
  if (!file) return;
  if (near || !view.day) return upload(near?.dataset.upload ?? "day", file);
  const answer = await ask(`Is ${file.name} the list of a new day?`, ["Replace this day's list", "Begin a new day"]);
  if (answer !== null) upload(["visits", "day"][answer], file);
});

addEventListener("beforeprint", () => app.querySelector("#sheets") && post("printed"));
addEventListener("afterprint", () => document.body.classList.remove("one-sheet"));

go(location.search, { isNew: false });
