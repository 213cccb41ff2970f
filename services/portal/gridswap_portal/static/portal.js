// Comforts only: every page works without this script.
"use strict";

const REFRESH_MS = 3000;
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
if (live) setTimeout(refresh, REFRESH_MS, live.dataset.live);

async function refresh(address) {
  if (!document.hidden) {
    const page = await fetchPage(address);
    for (const part of document.querySelectorAll("[data-live], [data-live-too]")) {
      const fresh = page?.getElementById(part.id);
      part.classList.toggle("stale", !fresh);
      if (fresh && !inUse(part) && fresh.textContent !== part.textContent) {
        replace(part, fresh);
      }
    }
  }
  setTimeout(refresh, REFRESH_MS, address);
}

// The keyboard keeps its place, if the link or button that it was on is still there.
function replace(part, fresh) {
  const focused = part.contains(document.activeElement) && document.activeElement.textContent;
  part.replaceChildren(...fresh.childNodes);
  [...part.querySelectorAll("a, button")].find((it) => it.textContent === focused)?.focus();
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
