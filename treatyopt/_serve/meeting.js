// It sends what was typed, and shows what comes back. Every figure is the server's.
const byId = (id) => document.getElementById(id);
const token = new URLSearchParams(location.search).get("token");
const NO_SERVER = "The server does not answer. Start it again, and open the address that it prints.";

let draft = null; // as the server last settled it
const edits = new Map(); // since then, by control, with the latest last
const waiting = []; // one request is out at a time, so that no answer can overtake another
let isAsking = false;

async function post(path, body) {
  const options = { method: "POST", headers: { "X-Token": token }, body: JSON.stringify(body ?? {}) };
  const response = await fetch(path, options).catch(() => Promise.reject(new Error(NO_SERVER)));
  if (!response.ok) throw new Error(await response.text());
  return response;
}

function ask(action, subject = "") {
  if (action !== "change" || waiting.at(-1)?.action !== "change") waiting.push({ action, subject });
  if (!isAsking) askInTurn();
}

async function askInTurn() {
  isAsking = true;
  document.body.classList.add("waiting");
  while (waiting.length) {
    const [question, sent] = [waiting.shift(), new Map(edits)];
    try {
      const reply = await (await post("/ask", { draft, edits: Object.fromEntries(sent), ...question })).json();
      // Newer terms are on their way, so this answer is already out of date.
      if (question.action === "change" && waiting[0]?.action === "change") continue;
      show(reply, sent);
      if (!reply.errors && question.action === "search") follow();
      if (!reply.errors && question.action === "keep") byId("name").value = "";
    } catch (error) {
      show({ errors: { "": error.message } });
      markStale(edits.size > 0);
    }
  }
  isAsking = false;
  document.body.classList.remove("waiting");
}

const controls = () => [...document.querySelectorAll("[data-name]")];
const valueOf = (control) =>
  control.matches("fieldset") ? [...control.querySelectorAll(":checked")].map((box) => box.value) : control.value;

function setValue(control, value) {
  if (control.matches("fieldset")) for (const box of control.elements) box.checked = value.includes(box.value);
  else if (control.value !== value) control.value = value;
}

function markStale(isStale) {
  document.body.classList.toggle("stale", isStale);
  byId("stale").hidden = !isStale;
}

function show(reply, sent = new Map()) {
  const errors = reply.errors ?? {};
  Object.assign(byId("problem"), { textContent: errors[""] ?? "", hidden: !errors[""] });
  if (reply.options !== undefined) byId("options").innerHTML = reply.options;
  if (reply.controls) replaceControls(reply, sent);
  if (!reply.figures && !Object.keys(errors).some(Boolean)) return;
  for (const control of controls()) {
    const name = control.dataset.name;
    const value = edits.get(name) ?? reply.values?.[name];
    if (value !== undefined) setValue(control, value);
    control.setAttribute("aria-invalid", name in errors);
    byId(`${control.id}-error`).textContent = errors[name] ?? "";
    if (name in errors && control.closest("details")) control.closest("details").open = true;
  }
  markStale(!reply.figures);
  if (!reply.figures) return;
  byId("figures").innerHTML = reply.figures;
  for (const [key, title] of Object.entries(reply.titles)) {
    const cover = document.querySelector(`.cover[data-key="${key}"]`);
    cover.querySelector("legend").textContent = title;
    cover.querySelector(".pinned").hidden = !reply.pinned[key];
    cover.querySelector(".pinned span").textContent = reply.pinned[key];
  }
}

function replaceControls(reply, sent) {
  draft = reply.draft;
  for (const [name, value] of sent) if (edits.get(name) === value) edits.delete(name);
  const focused = document.activeElement;
  const hadFocus = byId("controls").contains(focused);
  const open = [...document.querySelectorAll("details[open]")].map((each) => each.id);
  byId("controls").innerHTML = reply.controls;
  for (const id of open) byId(id)?.setAttribute("open", "");
  const same = controls().find((each) => each.dataset.name === focused.dataset.name);
  if (hadFocus) (same ?? byId(focused.id)?.closest("fieldset").querySelector("input") ?? byId("addition")).focus();
}

function edit(control) {
  edits.delete(control.dataset.name);
  edits.set(control.dataset.name, valueOf(control));
  ask(control.matches("select") ? "settle" : "change"); // a choice may bring other controls
}

function step(input, direction) {
  const value = input.value.trim() === "" ? 0 : Number(input.value);
  if (Number.isNaN(value)) return;
  input.value = Number(Math.max(value + direction * input.dataset.by, 0).toPrecision(12));
  edit(input);
}

async function follow() {
  const searching = (isOn) => {
    const hadFocus = document.activeElement === byId(isOn ? "search" : "cancel");
    [byId("search").hidden, byId("cancel").hidden] = [isOn, !isOn];
    for (const id of ["programme", "options", "keep", "name"]) byId(id).inert = isOn;
    if (hadFocus) byId(isOn ? "cancel" : "search").focus();
  };
  searching(true);
  try {
    for (let reply = { running: true }; reply.running; ) {
      await new Promise((done) => setTimeout(done, 200));
      reply = await (await post("/progress")).json();
      byId("status").textContent = reply.progress;
      if (reply.controls) show(reply, new Map(edits));
    }
  } catch (error) {
    show({ errors: { "": error.message } });
  }
  searching(false);
}

async function download(button) {
  const { download: kind, ending, subject: option } = button.dataset;
  const label = button.textContent;
  Object.assign(button, { ariaBusy: true, textContent: "Writing…" });
  try {
    const href = URL.createObjectURL(await (await post("/download", { kind, option })).blob());
    Object.assign(document.createElement("a"), { href, download: `Option ${option}${ending}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    show({ errors: { "": error.message } });
    byId("problem").scrollIntoView();
  }
  Object.assign(button, { ariaBusy: null, textContent: label });
}

byId("controls").addEventListener("input", (event) => {
  byId("status").textContent = "";
  edit(event.target.closest("[data-name]"));
});
byId("controls").addEventListener("keydown", (event) => {
  const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  if (!direction || !event.target.dataset.by) return;
  event.preventDefault();
  step(event.target, direction);
});
byId("name").addEventListener("keydown", (event) => event.key === "Enter" && byId("keep").click());
byId("cancel").addEventListener("click", () => post("/cancel").catch(() => {}));
document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  const { action, from, subject } = button?.dataset ?? {};
  if (button?.dataset.step) step(button.parentElement.querySelector("input"), Number(button.dataset.step));
  if (button?.dataset.download && !button.ariaBusy) download(button);
  if (!action || (action === "delete" && !confirm(`Delete the option “${subject}”?`))) return;
  byId("status").textContent = "";
  ask(action, from ? byId(from).value : subject);
});
ask("start");
