// Every page works without this file. With it, forms answer as they are filled in, and jobs are followed.
//
//   data-live="ID"   on a form or link: fetch its page, and update the element with that ID from it
//   data-refresh     on a control: send its form when it changes; with "typing", as soon as typing pauses
//   data-follow      on an element: update it until the page no longer asks; its value may be an address to wait on
//   data-answer      on a radio button: like data-refresh, but the arrow keys may pass over it
//   data-reopens     on a form that makes a job: its address, with ?from=ID, shows the form again
//   data-ticks       on a button: tick, or untick, all the boxes of that name
//   data-announce    text to read out after an update

import { morph } from "./morph.js";
import { makePlotsFocusable } from "./plots.js";

const TYPING_PAUSE_MS = 300;
const FOLLOW_PAUSE_MS = 2000;

const announcer = document.getElementById("announcer");
const edited = new Set();
let pending, typing, submitting, isArrowing;

function announce(text, isTrouble = false) {
  announcer.textContent = text;
  announcer.classList.toggle("trouble", isTrouble);
}

// A field named "dataset" or "action" hides its form's property of that name, so attributes are read instead.
const regionOf = (form) => form?.getAttribute("data-live");

const parse = async (response) => new DOMParser().parseFromString(await response.text(), "text/html");

/** Only the latest request counts. Resolves to whether the region was updated. */
async function update(id, address, options = {}) {
  pending?.abort();
  const request = (pending = new AbortController());
  const region = document.getElementById(id);
  region.setAttribute("aria-busy", "true");
  edited.clear();
  try {
    const headers = { Accept: "text/html", ...options.headers };
    const response = await fetch(address, { ...options, headers, signal: request.signal });
    const page = await parse(response);
    if (response.redirected && new URL(response.url).pathname.endsWith("/sign-in")) {
      announce("Your session has ended. Sign in again in another tab, and reload this one.", true);
    } else if (response.redirected) {
      // Going back then opens this form as the job had it, whatever the browser has kept.
      const reopens = region.querySelector("[data-reopens]")?.getAttribute("action");
      if (reopens) history.replaceState(null, "", `${reopens}?from=${response.url.split("/").pop()}`);
      location.assign(response.url);
    } else if (page.querySelector("#error-page") || !page.getElementById(id)) {
      announce(page.querySelector("[role=alert]")?.textContent ?? `The service answered ${response.status}.`, true);
    } else {
      morph(region, page.getElementById(id), edited);
      enhance();
      if (options.body) keepForGoingBack();
      else history.replaceState(null, "", address);
      announce(region.querySelector("[data-announce]")?.textContent ?? "");
      return true;
    }
  } catch {
    if (!request.signal.aborted) announce("The service did not answer, or the file changed. Nothing you typed is lost.", true);
  } finally {
    if (pending === request) {
      pending = null;
      region.removeAttribute("aria-busy");
    }
  }
  return false;
}

/** A browser restores only the fields that a page first had, so the rest wait in its history entry. */
function keepForGoingBack() {
  if (!dataForm) return;
  const texts = [...new FormData(dataForm)].filter(([name, value]) => typeof value === "string" && name !== "csrf_token");
  try {
    history.replaceState({ texts }, "");
  } catch {
    // They are too large for this browser to keep.
  }
}

function send(form, submitter, fields = new FormData(form, submitter)) {
  clearTimeout(typing);
  if (submitting) return false;
  const address = new URL(form.getAttribute("action"), location);
  if (form.method === "get") {
    address.search = new URLSearchParams(fields);
    return update(regionOf(form), address);
  }
  const headers = { "X-CSRF-Token": fields.get("csrf_token") ?? "" };
  return update(regionOf(form), address, { method: "POST", body: fields, headers });
}

/** The question goes, and the focus with it, so it is put on the next question or on the answer. */
async function answer(form) {
  if (!(await send(form)) || document.activeElement !== document.body) return;
  form.querySelector("[data-answer], #answers [type=checkbox]")?.focus({ preventScroll: true });
}

document.addEventListener("input", ({ target }) => {
  edited.add(target);
  if (target.closest("[data-refresh=typing]") && regionOf(target.form)) {
    clearTimeout(typing);
    typing = setTimeout(send, TYPING_PAUSE_MS, target.form);
  }
});

document.addEventListener("change", ({ target }) => {
  if (target.dataset.refresh === "" && regionOf(target.form)) send(target.form);
});

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!regionOf(form)) return;
  event.preventDefault();
  if (submitting) return;
  submitting = send(form, event.submitter);
  const shown = await submitting;
  submitting = null;
  const fault = shown && form.querySelector("[aria-invalid=true], .failure, .error, .asking");
  if (fault) {
    fault.scrollIntoView({ block: "center" });
    fault.focus();
  }
});

// In a long form, Enter in a field that changes the preview should show that change, not run the job.
document.addEventListener("keydown", (event) => {
  isArrowing = event.key.startsWith("Arrow");
  if (event.key === "Enter" && event.target.matches("input[data-refresh='']:not([type=file])")) {
    event.preventDefault();
    const cell = event.target.closest(".grid td");
    const below = cell?.parentNode.nextElementSibling?.cells[cell.cellIndex].querySelector("input");
    if (below) below.focus();
    else send(event.target.form);
  }
  if (event.key === "Enter" && event.target.matches("[data-answer]")) {
    event.preventDefault();
    event.target.checked = true;
    answer(event.target.form);
  }
  const menu = event.key === "Escape" && document.querySelector(".menu[open]");
  if (menu) {
    menu.open = false;
    menu.querySelector("summary").focus();
  }
});

document.addEventListener("keyup", () => (isArrowing = false));

document.addEventListener("click", async (event) => {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(event.target);
  if (event.target.matches("[data-answer]") && !isArrowing) answer(event.target.form);
  const boxes = event.target.dataset.ticks ? [...document.getElementsByName(event.target.dataset.ticks)] : [];
  const ticked = boxes.every((box) => box.checked);
  for (const box of boxes) box.checked = !ticked;
  const link = event.target.closest("a[data-live]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const region = document.getElementById(link.dataset.live);
  if ((await update(region.id, link.href)) && region.getBoundingClientRect().top < 0) region.scrollIntoView();
});

// A file may be dropped, and cells pasted, anywhere on a page that takes data.
const dataForm = document.querySelector("fieldset:enabled #file")?.form;
if (dataForm) {
  const offer = (source) => {
    dataForm.elements.source.value = source;
    send(dataForm);
  };
  // Going back may restore the file to an empty page, and choosing the same file again counts as cancelling.
  const reread = () => dataForm.elements.file.files.length && send(dataForm);
  window.addEventListener("pageshow", ({ persisted }) => {
    if (persisted) return;
    if (!history.state?.texts) return reread();
    const fields = new FormData();
    const present = [...new FormData(dataForm)].filter(([name, value]) => value instanceof File || name === "csrf_token");
    for (const [name, value] of [...history.state.texts, ...present]) fields.append(name, value);
    send(dataForm, null, fields);
  });
  dataForm.addEventListener("cancel", reread);
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files") || event.target.matches?.("#register, .adding input")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type !== "drop") return;
      dataForm.elements.file.files = event.dataTransfer.files;
      offer("file");
    });
  }
  document.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (event.target.matches?.("textarea, input:not([type], .typed *)") || !text.trim().includes("\n")) return;
    event.preventDefault();
    dataForm.elements.pasted.value = text;
    offer("paste");
  });
}

async function follow(region) {
  const pause = () => new Promise((resolve) => setTimeout(resolve, FOLLOW_PAUSE_MS));
  while (region.hasAttribute("data-follow")) {
    try {
      const waited = region.dataset.follow && (await fetch(region.dataset.follow));
      if (waited?.ok && (await waited.json()).finished_at) return location.reload();
      if (!waited?.ok) await pause();
      const address = location.href;
      const fresh = (await parse(await fetch(address, { headers: { Accept: "text/html" } }))).getElementById(region.id);
      if (!fresh && waited && waited.status < 500) return location.reload();
      if (fresh && !pending && address === location.href) morph(region, fresh, edited);
      enhance();
    } catch {
      await pause();
    }
  }
}

function enhance() {
  makePlotsFocusable();
  for (const time of document.querySelectorAll("time:not([title])")) {
    time.title = time.textContent;
    time.textContent = new Date(time.dateTime).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  }
}

for (const block of navigator.clipboard ? document.querySelectorAll("[data-copy]") : []) {
  const text = block.textContent;
  const button = Object.assign(document.createElement("button"), { className: "link", textContent: "Copy" });
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(text);
    button.textContent = "Copied";
  });
  block.append(button);
}

enhance();
document.querySelectorAll("[data-follow]").forEach(follow);
