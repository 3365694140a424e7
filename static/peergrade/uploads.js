// <form data-upload> takes files dropped anywhere on the page, and shows how far sending has got.
// It holds parts/upload_progress.html. Without this script it is an ordinary form.

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function sizeInWords(bytes) {
  return bytes < 1024 ** 2 ? `${Math.ceil(bytes / 1024)} KB` : `${(bytes / 1024 ** 2).toFixed(1)} MB`;
}

function acceptDrops(input) {
  const list = make("ul", { className: "chosen-files" });
  const note = make("p", { className: "drop-note", role: "status" });
  const hint = make("p", { className: "drop-hint" }, "Drop files anywhere on this page, or choose them.");
  const zone = make("div", { className: "drop-zone" }, hint);
  input.replaceWith(zone);
  zone.append(input, list, note);

  function choose(files) {
    const chosen = new DataTransfer();
    files.forEach((file) => chosen.items.add(file));
    input.files = chosen.files;
    input.dispatchEvent(new Event("change", { bubbles: true }));
  }

  function row(file) {
    const remove = make("button", { type: "button", className: "link", ariaLabel: `Remove ${file.name}` }, "Remove");
    remove.addEventListener("click", () => {
      choose([...input.files].filter((other) => other !== file));
      input.focus();
    });
    const size = make("span", { className: "muted" }, sizeInWords(file.size));
    return make("li", {}, make("span", {}, file.name), size, remove);
  }

  function showChosen() {
    note.textContent = "";
    list.replaceChildren(...[...input.files].map(row));
  }
  input.addEventListener("change", showChosen);
  showChosen();

  // Text that is dragged about the page is left to the browser.
  const holdsFiles = (event) => event.dataTransfer?.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    zone.classList.add("is-ready");
  });
  addEventListener("dragleave", (event) => event.relatedTarget || zone.classList.remove("is-ready"));
  addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    zone.classList.remove("is-ready");
    if (input.form.ariaBusy) return;
    const dropped = [...event.dataTransfer.files];
    const isReplaced = (file) => dropped.some(({ name }) => name === file.name);
    if ([...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
      note.textContent = "That is a folder. Drop the files in it, or a zip of it.";
    } else {
      choose([...[...input.files].filter((file) => !isReplaced(file)), ...dropped]);
    }
    zone.scrollIntoView({ block: "nearest" });
  });
}

// What the page that came back says went wrong: a form's errors, or else all that an error page says.
function reasonsIn(page, request) {
  page.querySelectorAll("[data-without-script]").forEach((part) => part.remove());
  const said = (selector) => [...page.querySelectorAll(selector)].map((part) => part.textContent.trim());
  // Here an error is shown away from its field, so it has to name it.
  for (const error of page.querySelectorAll(".errorlist[id] li")) {
    const field = page.getElementById(error.parentElement.id.replace(/_error$/, ""));
    const label = field?.type !== "file" && field?.labels?.[0]?.textContent.replace("(optional)", "").trim();
    if (label) error.prepend(`${label}: `);
  }
  const ofForm = said(".errorlist li, .notice.error p");
  if (ofForm.length) return ofForm;
  const ofPage = request.status >= 400 ? said("main > h1, main > p") : [];
  if (ofPage.length) return ofPage;
  if (request.status === 413) return ["That is more than this site takes at once. Nothing was saved."];
  return [`The site gave an answer that was not expected (${request.status}). Reload the page to see what it has.`];
}

// The form on the page stays, since it holds the files. What the server keeps in it follows the one that came back.
function takeHiddenFields(form, page) {
  const theirs = page.querySelectorAll("form[data-upload] [type=hidden]");
  if (!theirs.length) return;
  form.querySelectorAll("[type=hidden]").forEach((field) => field.remove());
  form.prepend(...theirs);
}

function sendWithProgress(form, submitter) {
  const part = (name) => form.querySelector(`[data-upload-${name}]`);
  const [bar, status, stop, problem] = ["bar", "status", "stop", "problem"].map(part);
  const request = new XMLHttpRequest();

  function setBusy(isBusy) {
    form.ariaBusy = isBusy || null;
    part("progress").hidden = !isBusy;
  }

  function fail(...reasons) {
    setBusy(false);
    if ("guardChanges" in form.dataset) form.dataset.guardChanges = "changed";
    problem.replaceChildren(...reasons.map((reason) => make("p", {}, reason)));
    problem.hidden = false;
    problem.scrollIntoView({ block: "nearest" });
  }

  request.upload.addEventListener("progress", ({ loaded, total }) => {
    bar.value = loaded / total;
    part("amount").textContent = `${sizeInWords(loaded)} of ${sizeInWords(total)}`;
  });
  // Once it has all gone, stopping would not take it back.
  request.upload.addEventListener("load", () => ([status.textContent, stop.hidden] = ["Sent. Checking it…", true]));
  request.addEventListener("abort", () => fail("You stopped the upload. Nothing was saved."));
  request.addEventListener("error", () => fail("The connection was lost before the site answered. Try again."));
  request.addEventListener("load", () => {
    const next = request.status === 204 && request.getResponseHeader("Location");
    if (!next) {
      const page = new DOMParser().parseFromString(request.responseText, "text/html");
      takeHiddenFields(form, page);
      return fail(...reasonsIn(page, request));
    }
    form.ariaBusy = null;
    location.assign(next);
  });
  stop.onclick = () => request.abort();
  addEventListener("pageshow", () => setBusy(false), { once: true });

  form.querySelectorAll(".errorlist, .notice.error").forEach((earlier) => (earlier.hidden = true));
  [bar.value, status.textContent, stop.hidden] = [0, "Sending…", false];
  setBusy(true);
  part("progress").scrollIntoView({ block: "nearest" });
  request.open("POST", form.getAttribute("action") ?? location.href);
  request.setRequestHeader("X-Follow-Redirect", "no");
  request.send(new FormData(form, submitter));
}

for (const form of document.querySelectorAll("form[data-upload]")) {
  const input = form.querySelector("[type=file][multiple]");
  if (!input) continue;
  acceptDrops(input);
  // On the window, so that a question asked by site.js comes first.
  addEventListener("submit", (event) => {
    if (event.target !== form || event.defaultPrevented || !(input.files.length || form.ariaBusy)) return;
    event.preventDefault();
    if (!form.ariaBusy) sendWithProgress(form, event.submitter);
  });
  addEventListener("beforeunload", (event) => form.ariaBusy && event.preventDefault());
}
