// Every page works without this. It keeps the desk current, and marks a verdict outdated once its offer is edited.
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
    const withSameHref = (all) => all.filter((link) => link.href === focused.href);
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

function markVerdictOutdatedOnEdit(form, verdict) {
  form.addEventListener("input", () => {
    verdict.classList.add("outdated");
    document.getElementById("actions").hidden = true;
    document.getElementById("edited").hidden = false;
  });
}

const byId = (id) => document.getElementById(id);
if (byId("live")) keepDeskLive(byId("live"), byId("live-state"));
if (byId("verdict")) markVerdictOutdatedOnEdit(byId("offer"), byId("verdict"));
