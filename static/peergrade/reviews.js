// The work beside the rubric. Without this script the two are simply stacked.

// On a phone the work and the rubric take turns, and each keeps its place.
const desk = document.querySelector(".desk:has(.desk-switch)");
if (desk) {
  const places = {};
  const buttons = desk.querySelectorAll(".desk-switch button");
  const show = (side) => {
    desk.dataset.showing = side;
    buttons.forEach((button) => button.setAttribute("aria-pressed", button.value === side));
  };
  for (const button of buttons) {
    button.addEventListener("click", () => {
      places[desk.dataset.showing] = scrollY;
      const top = Math.min(scrollY, desk.getBoundingClientRect().top + scrollY);
      show(button.value);
      scrollTo(0, places[button.value] ?? top);
    });
  }
  show(desk.querySelector("[data-focus]") ? "rubric" : (desk.dataset.first ?? "work"));
}
document.querySelector("[data-focus]")?.focus();

// How much of the rubric is answered.
function countAnswers() {
  const criteria = [...document.querySelectorAll("[data-criterion]")];
  const answered = criteria.filter((one) =>
    one.querySelector(".level")
      ? one.querySelector(":checked")
      : one.querySelector("textarea").value.trim() || "commented" in one.dataset,
  );
  for (const counter of document.querySelectorAll("[data-answered]")) {
    counter.textContent = `${answered.length} of ${criteria.length} ${counter.dataset.answered}`.trim();
  }
}
document.addEventListener("input", countAnswers);
countAnswers();

// Say at once that files are too large, rather than after sending them.
document.querySelector("input[data-largest]")?.addEventListener("change", ({ target }) => {
  const { largest, total, most } = target.dataset;
  const files = [...target.files];
  const large = files.find((file) => file.size > largest);
  const foreign = files.find((file) => !target.accept.split(",").some((end) => file.name.toLowerCase().endsWith(end)));
  let problem = "";
  if (foreign) problem = `“${foreign.name}” is not an accepted type. Most apps can save a PDF.`;
  else if (large) problem = `“${large.name}” is over the limit of ${largest / 2 ** 20} MB.`;
  else if (files.length > most) problem = `That makes ${files.length} files; the most is ${most}.`;
  else if (files.reduce((sum, file) => sum + file.size, 0) > total) problem = `Together they are over ${total / 2 ** 20} MB.`;
  target.setCustomValidity(problem);
  target.reportValidity();
});
