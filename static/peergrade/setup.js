// A new course starts in the browser's time zone.
const zones = document.querySelector("[data-guess-zone] [name=time_zone]");
const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (zones && [...zones.options].some((option) => option.value === here)) zones.value = here;

// <button data-copy="id"> copies that element's text.
for (const button of navigator.clipboard ? document.querySelectorAll("[data-copy]") : []) {
  button.hidden = false;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(document.getElementById(button.dataset.copy).textContent);
    button.textContent = "Copied";
  });
}

// <form data-guard-changes> warns before its unsaved changes are left behind.
for (const form of document.querySelectorAll("[data-guard-changes]")) {
  for (const name of ["input", "change"]) form.addEventListener(name, () => (form.dataset.guardChanges = "changed"));
  form.addEventListener("submit", () => (form.dataset.guardChanges = ""));
  window.addEventListener("beforeunload", (event) => form.dataset.guardChanges && event.preventDefault());
  // A browser cannot point at a bad value that is folded away.
  form.addEventListener("invalid", (event) => event.target.closest("details")?.setAttribute("open", ""), true);
}
