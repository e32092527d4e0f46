"use strict";
// Saves each field as it is changed, and keeps the page up to date without moving the keyboard's focus.
// The server always answers with a whole page. The parts of it that are marked data-live replace those on show.

const trouble = document.getElementById("trouble");
const saved = document.getElementById("saved");
const LOST = "The app does not answer. If it was closed, start it again and open the address that it prints.";
let saving = Promise.resolve();
let unsaved = 0;
// The fields whose last edit did not reach the project.
const failed = new Set();
// Of the inputs that this page shows. The server refuses a page that is out of date, as after an edit in another tab.
let version = document.documentElement.dataset.version;

function post(address, body) {
  return ask(address, { method: "POST", body, headers: version ? { "Project-Version": version } : {} });
}

// Returns the page that the server answers with, or null after showing why there is none.
async function ask(address, options) {
  let reasons = [LOST];
  try {
    const response = await fetch(address, options);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    trouble.hidden = true;
    if (response.ok) return Object.assign(page, { address: response.url });
    const lines = [...page.querySelectorAll("#reasons p")].map((line) => line.textContent);
    reasons = lines.length ? lines : [page.body.textContent];
  } catch {}
  trouble.replaceChildren(...reasons.map((reason) => Object.assign(document.createElement("p"), { textContent: reason })));
  trouble.hidden = false;
  return null;
}

function refresh(page) {
  const focused = document.activeElement;
  for (const part of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(part.id);
    if (fresh && fresh.innerHTML !== part.innerHTML) part.replaceChildren(...fresh.childNodes);
  }
  for (const field of document.querySelectorAll("[data-parameter]")) {
    field.ariaInvalid = page.getElementById(field.id)?.ariaInvalid ?? null;
    if (field.ariaInvalid) field.closest("details")?.setAttribute("open", "");
  }
  if (!focused.isConnected) (document.getElementById(focused.id) ?? document.getElementById(focused.dataset.fills))?.focus();
}

function save(field) {
  const body = new URLSearchParams({ ...field.dataset, text: field.value });
  unsaved += 1;
  saved.textContent = "Saving…";
  saving = saving.then(async () => {
    const page = await post(location.href, body);
    unsaved -= 1;
    failed[page ? "delete" : "add"](field);
    if (page) version = page.documentElement.dataset.version;
    if (page && !unsaved) refresh(page);
    if (!page || !unsaved) saved.textContent = failed.size ? "Not saved" : "Saved";
  });
}

// A list or a button under a field that names a file holds the text that the field should take.
function fill(control) {
  const field = document.getElementById(control.dataset.fills);
  field.value = control.value;
  save(field);
}

document.addEventListener("change", ({ target }) => {
  if (target.dataset.fills) fill(target);
  else if (target.dataset.parameter !== undefined) save(target);
});

// A link or a form waits for the edits before it, so that what it leads to includes them.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (event.target.matches("button[data-fills]")) fill(event.target);
  else if (link && unsaved) {
    event.preventDefault();
    saving.then(() => location.assign(link.href));
  }
});

// A form is sent from here, so that a refusal is shown on this page and what was typed is not lost.
document.addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  if (form.method !== "post") return;
  event.preventDefault();
  if (form.ariaBusy) return;
  const body = new FormData(form, submitter);
  form.ariaBusy = "true";
  [...failed].forEach(save);
  await saving;
  const page = failed.size ? null : await post(form.getAttribute("action"), body);
  form.ariaBusy = null;
  if (!page) trouble.scrollIntoView();
  else if (page.address === location.href.split("#")[0]) location.reload();
  else location.assign(page.address);
});

addEventListener("beforeunload", (event) => {
  if (document.activeElement.dataset.parameter !== undefined) document.activeElement.blur();
  if (unsaved || failed.size) event.preventDefault();
});

// A tab that is come back to catches up with the edits made in another.
document.addEventListener("visibilitychange", async () => {
  if (document.hidden || !version || unsaved || failed.size) return;
  const [before, page] = [version, await ask(location.href)];
  if (page && !unsaved && version === before && page.documentElement.dataset.version !== version) location.reload();
});

// A link to a field opens the heading that it is under.
function showField() {
  const field = document.getElementById(location.hash.slice(1) || new URLSearchParams(location.search).get("field"));
  if (field?.dataset.parameter === undefined) return;
  field.closest("details")?.setAttribute("open", "");
  field.focus();
}
addEventListener("hashchange", showField);
showField();

for (const zone of document.querySelectorAll(".drop")) {
  zone.addEventListener("dragover", (event) => event.preventDefault());
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.elements.files.files = event.dataTransfer.files;
    zone.requestSubmit();
  });
}

async function watchRun() {
  const page = await ask(location.href);
  if (page && !page.querySelector("[data-running]")) return location.reload();
  if (page) refresh(page);
  setTimeout(watchRun, 700);
}
if (document.querySelector("[data-running]")) setTimeout(watchRun, 300);
