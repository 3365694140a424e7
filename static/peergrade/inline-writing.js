// Writing comments on the work. Each keystroke goes into a hidden field of the review's form, so drafts.js keeps it.

(() => {
  const chooser = document.querySelector("[data-chooser]");
  const field = document.querySelector("textarea[name=inline_comments]");
  if (!chooser || !field) return;
  const section = document.querySelector("[data-inline-list]");
  const copyOf = (name) => chooser.querySelector(`[data-${name}]`).content.firstElementChild.cloneNode(true);
  const drawn = new Map();
  let [comments, known, editing, dialog] = [[], null, null, null];

  function itemFor(one, index) {
    const item = copyOf("item");
    const fill = (selector, text) => Object.assign(item.querySelector(selector), { textContent: text, hidden: !text });
    const { part: inline, quote, occurrence, x, y } = one;
    Object.assign(item.dataset, { inline, quote, occurrence, x, y });
    fill("[data-reveal]", one.place);
    fill(".badge", one.criterion);
    fill(".inline-quote", quote);
    const words = fill(".prose", one.comment);
    if (drawn.has(one.comment)) words.innerHTML = drawn.get(one.comment);
    else words.classList.add("typed");
    item.querySelector("[data-edit]").dataset.edit = index;
    return item;
  }

  function list() {
    const focused = document.activeElement.closest("[data-edit]");
    const side = focused?.closest(".work") ?? section;
    section.querySelector("ul").replaceChildren(...comments.map(itemFor));
    inlineNotes.show();
    if (focused) side.querySelector(`[data-edit="${focused.dataset.edit}"]`)?.focus({ preventScroll: true });
    for (const criterion of document.querySelectorAll("[data-criterion]")) {
      const isAnswered = comments.some((one) => one.criterion_id === Number(criterion.dataset.criterion));
      criterion.toggleAttribute("data-commented", isAnswered);
    }
    countAnswers();
  }

  // Until the server has drawn a comment, as when there is no connection, it shows as it was typed.
  async function listAndDraw() {
    list();
    const texts = comments.map((one) => one.comment).filter((text) => !drawn.has(text));
    const { html } = texts.length ? await drawMarkdown(texts) : {};
    html?.forEach((one, index) => drawn.set(texts[index], one));
    if (html && !editing) list();
  }

  function store() {
    field.value = known = JSON.stringify(comments.filter((one) => one.comment));
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }

  // At the start, and when drafts.js puts back what this device kept.
  function load() {
    if (field.value === known) return;
    known = field.value;
    comments = JSON.parse(known || "[]");
    listAndDraw();
  }

  function makeDialog() {
    dialog = chooser.appendChild(copyOf("editor"));
    const [box, select] = [dialog.querySelector("textarea"), dialog.querySelector("select")];
    dialog.addEventListener("input", () => {
      editing.comment = tidy(box.value);
      editing.criterion_id = Number(select.value) || null;
      editing.criterion = select.value && select.selectedOptions[0].textContent;
      store();
    });
    dialog.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      // Or the same key would press the button that gets the focus back.
      event.preventDefault();
      dialog.close();
    });
    dialog.querySelector("[data-done]").addEventListener("click", () => dialog.close());
    dialog.querySelector("[data-delete]").addEventListener("click", () => {
      editing.comment = "";
      store();
      dialog.close();
    });
    dialog.addEventListener("close", () => {
      [comments, editing] = [comments.filter((one) => one.comment), null];
      listAndDraw();
      chooser.dispatchEvent(new Event("place-done"));
    });
  }

  function edit(one) {
    if (!dialog) makeDialog();
    editing = one;
    dialog.querySelector("h2").textContent = one.place;
    const quote = Object.assign(dialog.querySelector(".inline-quote"), { textContent: one.quote, hidden: !one.quote });
    const place = one.quote && inlinePlaces.find(one);
    if (place) inlineNotes.drawFormulas(place, quote);
    dialog.querySelector("textarea").value = one.comment;
    dialog.querySelector("select").value = one.criterion_id ?? "";
    refreshPreviews(dialog);
    inlineNotes.turnToWork();
    dialog.showModal();
  }

  chooser.addEventListener("place-chosen", ({ detail }) => {
    const added = { ...detail, criterion_id: null, criterion: "", comment: "" };
    const place = inlinePlaces.find(added);
    const later = comments.findIndex((one) => inlinePlaces.compare(place, inlinePlaces.find(one)) < 0);
    comments.splice(later < 0 ? comments.length : later, 0, added);
    edit(added);
  });
  document.addEventListener("click", ({ target }) => {
    if (target.matches("[data-edit]")) edit(comments[target.dataset.edit]);
  });
  field.form.addEventListener("input", load);
  addEventListener("online", () => editing || listAndDraw());
  section.hidden = chooser.hidden && field.value.length <= "[]".length;
  load();
})();
