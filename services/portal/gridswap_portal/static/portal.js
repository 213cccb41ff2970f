// Comforts only: every page works without this script.
"use strict";

const REFRESH_MS = 3000;
const STALE_MS = 10000;
const RESEND_MS = 5000;

// A second click would abandon the first answer, which may hold a secret that is shown only once.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (form.ariaBusy === "true") return event.preventDefault();
  form.ariaBusy = "true";
  setTimeout(() => (form.ariaBusy = null), RESEND_MS);
});

document.querySelector("[aria-invalid=true]")?.focus();

if (matchMedia("(max-width: 40rem)").matches) {
  for (const part of document.querySelectorAll("[data-folds-on-phones]")) part.open = false;
}

for (const button of document.querySelectorAll("[data-copies]")) {
  const source = document.getElementById(button.dataset.copies);
  button.hidden = !navigator.clipboard;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(source.value);
    button.textContent = "Copied";
  });
}

// From the server's figure, so that a wrong clock on this device does no harm.
for (const countdown of document.querySelectorAll("[data-seconds-left]")) {
  const end = Date.now() + 1000 * countdown.dataset.secondsLeft;
  setInterval(() => (countdown.textContent = duration(end - Date.now())), 1000);
}

function duration(ms) {
  if (ms <= 0) return "no time";
  const minutes = Math.floor(ms / 60000);
  if (minutes >= 60) return `${Math.floor(minutes / 60)}\u00a0h ${minutes % 60}\u00a0min`;
  return minutes ? `${minutes}\u00a0min` : "under a minute";
}

// An element with an id and `data-live="address"` follows its namesake on that page.
const live = document.querySelector("[data-live]");
const warning = Object.assign(document.createElement("p"), {
  className: "notice bad out-of-date",
  role: "alert",
  textContent: "This is not up to date: the page could not be refreshed. It keeps trying.",
});
let refreshedAt = Date.now();
let failed = false;

if (live) {
  showFreshness();
  setTimeout(refresh, REFRESH_MS, live.dataset.live);
  // A request that hangs, a hidden tab and a sleeping laptop all leave old figures with no error.
  setInterval(showFreshness, 1000);
  document.addEventListener("visibilitychange", showFreshness);
}

function showFreshness() {
  const stale = failed || Date.now() - refreshedAt > STALE_MS;
  live.classList.toggle("stale", stale);
  live.classList.toggle("fresh", !stale);
  if (!stale) warning.remove();
  else if (!warning.isConnected) live.before(warning);
}

async function refresh(address) {
  if (!document.hidden) {
    const askedAt = Date.now();
    const page = await fetchPage(address);
    failed = !page?.getElementById(live.id);
    for (const part of document.querySelectorAll("[data-live], [data-live-too]")) {
      const fresh = page?.getElementById(part.id);
      if (fresh && !inUse(part) && shown(fresh) !== shown(part)) replace(part, fresh);
    }
    if (!failed) refreshedAt = askedAt;
    showFreshness();
  }
  setTimeout(refresh, REFRESH_MS, address);
}

// Not the whole markup, in which each form has a new nonce every time.
function shown(part) {
  return part.textContent + [...part.querySelectorAll("svg")].map((it) => it.innerHTML).join();
}

// Each table keeps its scroll, and the keyboard its place if what it was on is still there.
function replace(part, fresh) {
  const name = (it) => it.ariaLabel ?? it.textContent;
  const focused = part.contains(document.activeElement) && name(document.activeElement);
  const scrolled = [...part.querySelectorAll(".scroll")].map((it) => it.scrollLeft);
  part.replaceChildren(...fresh.childNodes);
  part.querySelectorAll(".scroll").forEach((it, n) => (it.scrollLeft = scrolled[n] ?? 0));
  const stops = [...part.querySelectorAll("a, button, .scroll")];
  stops.find((it) => name(it) === focused)?.focus({ preventScroll: true });
}

async function fetchPage(address) {
  try {
    const answer = await fetch(address, { signal: AbortSignal.timeout(5 * REFRESH_MS) });
    return new DOMParser().parseFromString(await answer.text(), "text/html");
  } catch {
    return null;
  }
}

function inUse(part) {
  const typed = [...part.querySelectorAll("input")].some((it) => it.value !== it.defaultValue);
  const chosen = [...part.querySelectorAll("select")].some((it) => it.selectedIndex > 0);
  return typed || chosen || part.querySelector("input:focus, select:focus") !== null;
}

for (const all of document.querySelectorAll("[data-ticks]")) {
  const boxes = [...all.form.querySelectorAll(`[name="${all.dataset.ticks}"]`)];
  all.closest("label").hidden = false;
  all.form.addEventListener("change", (event) => {
    if (event.target === all) for (const box of boxes) box.checked = all.checked;
    all.checked = boxes.every((box) => box.checked);
    all.indeterminate = !all.checked && boxes.some((box) => box.checked);
  });
}
