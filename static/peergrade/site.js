// Small conveniences. Every page works without them.

// <form data-confirm="..."> or <button data-confirm="..."> asks first.
document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !window.confirm(question)) event.preventDefault();
});

// <select data-submits> in a filter applies itself when chosen with a pointer. Keys step through options, so they wait.
document.addEventListener("change", ({ target }) => {
  if (target.matches("select[data-submits]") && !target.dataset.keyed) target.form.requestSubmit();
});
for (const [name, keyed] of [["keydown", "yes"], ["pointerdown", ""]]) {
  document.addEventListener(name, ({ target }) => {
    if (target.matches?.("select[data-submits]")) target.dataset.keyed = keyed;
  });
}

// A page that holds a data-waiting element reloads once the server stops sending one.
// Until then, only that element is brought up to date.
const LEAVING_TAKES_MS = 30000;
let leftAt = -Infinity;
async function checkOnWork() {
  const waiting = document.querySelector("[data-waiting]");
  try {
    const reply = await fetch(location.href);
    if (reply.ok && !reply.redirected) {
      const page = new DOMParser().parseFromString(await reply.text(), "text/html");
      const still = page.querySelector("[data-waiting]");
      // Reloading would cancel a link or a form that is on its way.
      const leaving = performance.now() - leftAt < LEAVING_TAKES_MS;
      if (still) {
        if (still.innerHTML !== waiting.innerHTML) waiting.replaceChildren(...still.childNodes);
      } else if (!leaving && !document.activeElement.matches("input, select, textarea")) {
        return location.reload();
      }
    }
  } catch {
    // Offline for the moment; try again below.
  }
  setTimeout(checkOnWork, 1500);
}
if (document.querySelector("[data-waiting]")) {
  window.addEventListener("beforeunload", () => (leftAt = performance.now()));
  setTimeout(checkOnWork, 1000);
}

// A table that has to scroll must be reachable from the keyboard.
const scrollers = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
  }
});
document.querySelectorAll(".table").forEach((table) => scrollers.observe(table));

// On a phone a row of pills folds into one button, which names the choice in force.
for (const pills of document.querySelectorAll(".pills")) {
  const button = Object.assign(document.createElement("button"), { type: "button", ariaExpanded: "false" });
  button.textContent = pills.querySelector("[aria-current]")?.textContent ?? pills.ariaLabel;
  button.addEventListener("click", () => (button.ariaExpanded = button.ariaExpanded === "false"));
  pills.prepend(button);
}
