// Every page works without this. It keeps the desk current, and keeps a verdict from outliving its offer.
"use strict";

const REFRESH_GAP_MS = 500;
const RECHECK_MS = 15000;

function keepDeskLive(region, state) {
  let busy = false;
  let again = false;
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
    const twins = (all) => all.filter((link) => link.href === focused.href);
    if (focused?.href) twins([...region.querySelectorAll("a")])[twins(links).indexOf(focused)]?.focus({ preventScroll: true });
    else if (focused === search) search?.focus({ preventScroll: true });
  }

  async function refresh() {
    again = busy;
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
    if (again) refresh();
  }

  let source;
  function listen() {
    source = new EventSource(`${location.pathname.replace(/\/$/, "")}/live`);
    source.onmessage = (event) => (event.data === region.dataset.seq ? show(true) : refresh());
    source.onerror = () => show(false);
  }
  listen();

  // A browser allows few connections to one server, so a hidden tab gives its own up.
  document.addEventListener("visibilitychange", () => (document.hidden ? source.close() : listen()));
  // A server that is cut off from Kafka sends nothing, which only asking will reveal.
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

function retireVerdictOnEdit(form, verdict) {
  form.addEventListener("input", () => {
    verdict.classList.add("outdated");
    document.getElementById("actions").hidden = true;
    document.getElementById("edited").hidden = false;
  });
}

const byId = (id) => document.getElementById(id);
if (byId("live")) keepDeskLive(byId("live"), byId("live-state"));
if (byId("verdict")) retireVerdictOnEdit(byId("offer"), byId("verdict"));
