// <div data-watch="url" data-moment="..." data-every="seconds"> asks whether another talk has opened.
// If so it goes to data-then. A page with a rating on it has no data-then, and only reveals [data-moved-on].

const watcher = document.querySelector("[data-watch]");
const LONGEST_WAIT = 30_000;
let [nextLook, failures, hasMovedOn] = [null, 0, false];

function showCounts(counts) {
  for (const [talk, tally] of Object.entries(counts)) {
    for (const place of document.querySelectorAll(`[data-count-of="${talk}"]`)) {
      for (const figure of place.querySelectorAll("[data-count]")) {
        const text = String(tally[figure.dataset.count]);
        if (figure.textContent !== text) figure.textContent = text;
      }
      Object.assign(place.querySelector("progress") ?? {}, { max: tally.asked || 1, value: tally.rated });
    }
  }
}

function moveOn() {
  const { then } = watcher.dataset;
  if (then && [...document.querySelectorAll("textarea")].some((box) => box.value)) return;
  hasMovedOn = true;
  if (!then) document.querySelector("[data-moved-on]").hidden = false;
  else if (then === location.pathname + location.search) location.reload();
  else location.assign(then);
}

// Uneven waits keep a roomful of phones from asking together.
function lookLater() {
  clearTimeout(nextLook);
  const wait = Math.min(watcher.dataset.every * 1000 * 2 ** failures, LONGEST_WAIT);
  nextLook = setTimeout(look, wait * (0.75 + Math.random() / 2));
}

async function look() {
  if (document.hidden || hasMovedOn) return;
  const reply = await fetch(watcher.dataset.watch, { redirect: "manual" }).catch(() => null);
  const answer = await reply?.json().catch(() => null);
  if (hasMovedOn) return;
  failures = answer ? 0 : failures + 1;
  document.querySelector("[data-offline]")?.toggleAttribute("hidden", !failures);
  showCounts(answer?.counts ?? {});
  const isSignedOut = reply?.type === "opaqueredirect" && watcher.dataset.then;
  if (isSignedOut || (answer && answer.moment !== watcher.dataset.moment)) moveOn();
  lookLater();
}

if (watcher) {
  lookLater();
  document.addEventListener("visibilitychange", look);
  // Going somewhere now would cancel a form that is on its way.
  addEventListener("submit", (event) => (hasMovedOn ||= !event.defaultPrevented));
}
