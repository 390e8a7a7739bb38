// Every page works without this. It keeps the desk current, and hides a result whose inputs have changed.
"use strict";

const REFRESH_GAP_MS = 500;
const RECHECK_MS = 15000;

function keepDeskLive(region, state) {
  let busy = false;
  let refreshAgain = false;
  let loadedAt = performance.now();

  function show(connected) {
    state.className = connected ? "on" : "off";
    state.textContent = connected ? "● Live" : "✕ Not updating: what you see may be out of date";
    region.classList.toggle("outdated", !connected);
  }

  function swapIn(fresh) {
    const focused = region.contains(document.activeElement) ? document.activeElement : null;
    const search = region.querySelector("#q");
    const links = [...region.querySelectorAll("a")];
    region.replaceChildren(...fresh.childNodes);
    region.dataset.seq = fresh.dataset.seq;
    loadedAt = performance.now();
    // A keyboard user keeps their place, and a half-typed search survives.
    if (search) region.querySelector("#q")?.replaceWith(search);
    const unpinned = (link) => link.href.replace(/&known_at=\d+/, "");
    const withSameHref = (all) => all.filter((link) => unpinned(link) === unpinned(focused));
    if (focused?.href) withSameHref([...region.querySelectorAll("a")])[withSameHref(links).indexOf(focused)]?.focus({ preventScroll: true });
    else if (focused === search) search?.focus({ preventScroll: true });
  }

  async function refresh() {
    refreshAgain = busy;
    if (busy) return;
    busy = true;
    try {
      const response = await fetch(location.href);
      if (response.redirected) location.reload();
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("live");
      if (fresh) swapIn(fresh);
      show(Boolean(fresh) && source.readyState === EventSource.OPEN);
    } catch {
      show(false);
    }
    await new Promise((resolve) => setTimeout(resolve, REFRESH_GAP_MS));
    busy = false;
    if (refreshAgain) refresh();
  }

  let source;
  function listen() {
    source = new EventSource(`${location.pathname.replace(/\/$/, "")}/live`);
    source.onmessage = (event) => (event.data === region.dataset.seq ? show(true) : refresh());
    source.onerror = () => show(false);
  }
  listen();

  // A browser allows few connections to one server, so a hidden tab closes its stream.
  document.addEventListener("visibilitychange", () => (document.hidden ? source.close() : listen()));
  // A server that is cut off from Kafka sends nothing, so only polling detects it.
  setInterval(() => {
    if (document.hidden) return;
    if (source.readyState === EventSource.CLOSED) listen();
    refresh();
  }, RECHECK_MS);

  setInterval(() => {
    const clock = region.querySelector("[data-seconds-left]");
    if (!clock) return;
    const left = Math.floor(clock.dataset.secondsLeft - (performance.now() - loadedAt) / 1000);
    if (left < 3600) clock.textContent = left < 0 ? "Closed" : `${Math.floor(left / 60)} min ${left % 60} s`;
  }, 1000);
}

// Whether a control holds something other than what the server put in it.
function differs(control) {
  if (control.type === "checkbox" || control.type === "radio") return control.checked !== control.defaultChecked;
  if (control.type === "file") return control.files.length > 0;
  if (control.type === "select-one") return control.selectedIndex !== Math.max(0, [...control.options].findLastIndex((option) => option.defaultSelected));
  if (!control.matches("input, textarea")) return false;
  // A browser tidies some values, such as a time's zero seconds, so compare with a control that nobody has edited.
  const untouched = control.cloneNode();
  untouched.value = control.defaultValue;
  return control.value !== untouched.value;
}

// A `data-result` may list the names of the only inputs that it depends on.
function hideOutdatedResults() {
  const changedIn = (selector) => [...document.querySelectorAll(selector)].flatMap((form) => [...form.elements]).filter((control) => !("notAnInput" in control.dataset) && differs(control));
  const changed = changedIn("form[data-inputs]").map((control) => control.name);
  for (const result of document.querySelectorAll("[data-result]")) {
    const inputs = result.dataset.result;
    result.hidden = changed.some((name) => !inputs || inputs.split(" ").includes(name));
  }
  for (const note of document.querySelectorAll("[data-edited]")) note.hidden = changed.length === 0;
  // The month and the known-at point are inputs of the whole page.
  const isUnapplied = changedIn(".heading form").length > 0;
  document.querySelector("main")?.classList.toggle("unapplied", isUnapplied);
  if (byId("unapplied")) byId("unapplied").hidden = !isUnapplied;
}

// Refusing it here keeps the rest of the form, and does not send the file only to have it refused.
function refuseLargeFile({ target: input }) {
  if (!input.dataset.maxBytes) return;
  byId("file-error")?.remove();
  input.removeAttribute("aria-invalid");
  const [file] = input.files;
  if (!file || file.size <= input.dataset.maxBytes) return;
  const error = Object.assign(document.createElement("p"), { id: "file-error", className: "field-error", role: "alert" });
  error.textContent = `${file.name} is larger than the ${input.dataset.maxBytes / 2 ** 20} MiB that can be uploaded. Split it.`;
  input.value = "";
  input.setAttribute("aria-invalid", "true");
  input.after(error);
}

const byId = (id) => document.getElementById(id);
if (byId("live")) keepDeskLive(byId("live"), byId("live-state"));
addEventListener("change", refuseLargeFile);
for (const type of ["input", "change"]) addEventListener(type, hideOutdatedResults);
// After Back, a browser may put typed values into the form, with no event, just after it shows the page.
addEventListener("pageshow", () => {
  hideOutdatedResults();
  setTimeout(hideOutdatedResults);
});
// A page that answered a post, such as a file's preview, becomes a plain address, so Back and Reload never send it again.
history.replaceState(null, "");
