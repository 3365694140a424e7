// Puts each listed comment, <li data-inline>, into the work as a note under its place. Without this script the list
// still quotes each passage.

const inlineNotes = (() => {
  const { find, highlight, isPoint, pin, rangeOf, textNodes } = inlinePlaces;
  const work = document.querySelector(".work");
  const steps = document.querySelector("[data-steps]");
  // For the bars that stick to the top of the work.
  const ROOM = 64;
  const BLOCK = "[data-line], p, li, pre, h3, h4, h5, h6, .part";
  const notes = new WeakMap();
  let [inOrder, current] = [[], -1];

  // The node that a note follows, so that no sentence, line or table is broken in two.
  function endOf(place) {
    const sheet = place.part.closest(".work-sheet");
    if (sheet) return sheet;
    const range = isPoint(place) ? null : rangeOf(place);
    if (place.part.dataset.kind === "plain") {
      const nodes = textNodes(place.part);
      for (const node of nodes.slice(nodes.indexOf(range.endContainer))) {
        const at = node.data.indexOf("\n", node === range.endContainer ? range.endOffset : 0) + 1;
        if (at && at < node.length) node.splitText(at);
        if (at) return node;
      }
      return nodes.at(-1);
    }
    const inner = range ? range.endContainer.parentElement : place.part;
    const block = inner.closest(".part .wide") ?? inner.closest(".part table") ?? inner.closest(BLOCK);
    return block.matches("li") ? block.lastChild : block;
  }

  // As text, 10³ would be quoted as 103.
  function drawFormulas(place, quote) {
    const range = rangeOf(place);
    const [first, last] = [range.startContainer, range.endContainer].map((node) => node.parentElement.closest("math"));
    if (first) range.setStartBefore(first);
    if (last) range.setEndAfter(last);
    const copy = range.cloneContents();
    if (!copy.querySelector("math")) return;
    copy.querySelectorAll("img, .inline-note, .inline-pin").forEach((other) => other.remove());
    copy.querySelectorAll("[id], [tabindex]").forEach((one) => ["id", "tabindex"].forEach((name) => one.removeAttribute(name)));
    quote.replaceChildren(copy);
  }

  function addNote(item, place) {
    const note = Object.assign(document.createElement("div"), { className: "inline-note", tabIndex: -1 });
    note.setAttribute("role", "note");
    note.append(...item.cloneNode(true).children);
    note.querySelector("[data-reveal]").replaceWith(Object.assign(document.createElement("strong"), { textContent: item.dataset.by }));
    let last = endOf(place);
    while (last.nextSibling?.matches?.(".inline-note")) last = last.nextSibling;
    last.after(note);
    return note;
  }

  function show() {
    work.querySelectorAll(".inline-note, .inline-pin[data-number]").forEach((old) => old.remove());
    const listed = [...document.querySelectorAll("[data-inline]")].map((item) => {
      const place = find({ ...item.dataset, part: item.dataset.inline });
      item.querySelector("[data-adrift]").hidden = Boolean(place);
      item.querySelector("[data-reveal]").disabled = !place;
      if (place && !isPoint(place)) drawFormulas(place, item.querySelector(".inline-quote"));
      return { item, place };
    });
    const placed = listed.filter(({ place }) => place).sort((one, other) => inlinePlaces.compare(one.place, other.place));
    inOrder = placed.map(({ item }) => item);
    let pins = 0;
    for (const { item, place } of placed) {
      const mark = isPoint(place) ? pin(place) : null;
      if (mark) item.querySelector(".inline-head").dataset.number = mark.dataset.number = ++pins;
      notes.set(item, { place, mark, note: addNote(item, place) });
      place.part.closest(".work-member")?.setAttribute("open", "");
    }
    highlight("commented", placed.filter(({ place }) => !isPoint(place)).map(({ place }) => rangeOf(place)));
  }

  // On a phone the work may be on the other side of the switch.
  function turnToWork() {
    if (!work.offsetParent) document.querySelector(".desk-switch [value=work]")?.click();
  }

  function boxOf(item) {
    const { place, mark } = notes.get(item);
    return (mark ?? rangeOf(place)).getBoundingClientRect();
  }

  // A note on a page stands after the whole sheet, so the current one is lifted to just under its place.
  function makeCurrent(item) {
    for (const one of inOrder) {
      const { note } = notes.get(one);
      note.classList.toggle("is-current", one === item);
      note.style.translate = "";
      if (one !== item || !note.matches(".work-sheets > *")) continue;
      note.style.translate = `0 ${Math.min(0, boxOf(one).bottom + 8 - note.getBoundingClientRect().top)}px`;
    }
  }

  function bringUp(item) {
    const { place, note } = notes.get(item);
    place.part.closest(".work-member")?.setAttribute("open", "");
    makeCurrent(item);
    const pane = work.closest(".desk-work, .commented-pane");
    const scroller = pane?.scrollHeight > pane?.clientHeight + 1 ? pane : window;
    const frame = scroller === window ? { top: 0, bottom: innerHeight } : pane.getBoundingClientRect();
    const [top, bottom] = [Math.max(frame.top, 0) + ROOM, Math.min(frame.bottom, innerHeight) - 12];
    const [start, box] = [boxOf(item).top, note.getBoundingClientRect()];
    const spare = bottom - top - (box.bottom - start);
    // Where both cannot be seen, the comment matters more than its place, which it quotes.
    scroller.scrollBy(0, spare >= 0 ? start - top - spare / 3 : Math.min(box.bottom - bottom, box.top - top));
    if (steps) steps.querySelector("output").textContent = `Comment ${(current = inOrder.indexOf(item)) + 1} of ${inOrder.length}`;
  }

  function reveal(item) {
    turnToWork();
    work.closest(".commented-work")?.scrollIntoView({ block: "nearest" });
    bringUp(item);
    notes.get(item).note.focus({ preventScroll: true });
  }

  if (work) {
    document.addEventListener("click", ({ target }) => {
      if (target.matches("[data-reveal]")) reveal(target.closest("[data-inline]"));
    });
    work.addEventListener("click", ({ target, clientX: x, clientY: y }) => {
      if (target.closest(".inline-note")) return;
      const isHit = ({ left, right, top, bottom }) => left <= x && x <= right && top <= y && y <= bottom;
      // Where comments can be written, a click chooses a place instead.
      makeCurrent(document.querySelector("[data-chooser]") ? null : inOrder.find((item) => isHit(boxOf(item))));
    });
    show();
  }
  if (steps && inOrder.length) {
    steps.hidden = false;
    steps.addEventListener("click", ({ target }) => {
      if (!target.matches("button")) return;
      const item = inOrder.at(current < 0 && target.value < 0 ? -1 : (current + Number(target.value)) % inOrder.length);
      steps.parentElement.scrollIntoView({ block: "nearest" });
      bringUp(item);
      const said = Object.assign(document.createElement("span"), { className: "visually-hidden" });
      said.textContent = `. ${notes.get(item).note.innerText}`;
      steps.querySelector("output").append(said);
    });
    const pane = work.closest(".commented-pane");
    if (pane.scrollHeight > pane.clientHeight + 1 && pane.getBoundingClientRect().top >= 0 && !location.hash) bringUp(inOrder[0]);
    else steps.querySelector("output").textContent = `${inOrder.length} comment${inOrder.length > 1 ? "s" : ""} in place`;
  }
  return { drawFormulas, show, turnToWork };
})();
