// A preview under every <textarea data-markdown> that holds something, drawn by the server as it will be for readers.

// Resolves to {html: [one for each text]} or {problem}.
const drawMarkdown = ((address) => async (texts) => {
  const body = new URLSearchParams(texts.map((text) => ["text", text]));
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1];
  body.set("csrfmiddlewaretoken", token ?? document.querySelector("[name=csrfmiddlewaretoken]").value);
  const reply = await fetch(address, { method: "POST", body, redirect: "manual" }).catch(() => null);
  const answer = await reply?.json().catch(() => null);
  return answer ?? { problem: "No preview for now: there is no connection, or you are signed out." };
})(document.currentScript.dataset.address);

const refreshPreviews = (() => {
  const PAUSE = 600;
  const CONTROL = `<button type="button" class="link" aria-expanded="false">Preview</button><div class="prose" hidden></div>`;
  const timers = new WeakMap();

  function controlOf(box) {
    const field = box.closest("label") ?? box;
    if (!field.nextElementSibling?.matches(".preview")) {
      field.insertAdjacentHTML("afterend", `<div class="preview">${CONTROL}</div>`);
    }
    return field.nextElementSibling;
  }

  async function draw(box, pane) {
    const text = box.value;
    const { html, problem } = await drawMarkdown([text]);
    if (text !== box.value) return;
    if (html) pane.innerHTML = html[0];
    else pane.textContent = problem;
  }

  function refresh(box, pause = 0) {
    const control = controlOf(box);
    const pane = control.lastElementChild;
    control.hidden = !box.value.trim();
    clearTimeout(timers.get(box));
    if (control.hidden) pane.replaceChildren();
    else if (!pane.hidden) timers.set(box, setTimeout(draw, pause, box, pane));
  }

  const refreshAll = (within) => within.querySelectorAll("textarea[data-markdown]").forEach((box) => refresh(box));

  document.addEventListener("input", ({ target }) => {
    if (target.matches("textarea[data-markdown]")) refresh(target, PAUSE);
    else if (target.matches("form")) refreshAll(target);
  });
  document.addEventListener("click", ({ target }) => {
    if (!target.matches(".preview > button")) return;
    const [field, pane] = [target.parentElement.previousElementSibling, target.nextElementSibling];
    pane.hidden = !pane.hidden;
    target.setAttribute("aria-expanded", !pane.hidden);
    target.textContent = pane.hidden ? "Preview" : "Hide the preview";
    refresh(field.querySelector("textarea") ?? field);
  });
  refreshAll(document);
  return refreshAll;
})();
