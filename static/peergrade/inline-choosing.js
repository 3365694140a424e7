// Choosing a place to comment on: by selecting, by a click or a tap, or with the arrow keys. A button follows the place,
// and pressing it sends "place-chosen" from [data-chooser].

(() => {
  const chooser = document.querySelector("[data-chooser]");
  if (!chooser) return;
  const { describe, highlight, isPoint, offsetOf, ofRange, pin, rangeOf, takesPoints, unitsOf } = inlinePlaces;
  const NUDGE = 4;
  const STEPS = { ArrowDown: 1, ArrowRight: 1, PageDown: 1, ArrowUp: -1, ArrowLeft: -1, PageUp: -1 };
  const work = document.querySelector(".work");
  const [chip, starter, said] = ["chip", "by-keys", "said"].map((name) => chooser.querySelector(`[data-${name}]`));
  const button = chip.querySelector("button");
  const parts = () => [...work.querySelectorAll("[data-part]")];
  const within = (low, value, high) => Math.max(low, Math.min(value, high));
  let [place, cursor] = [null, null];

  function follow() {
    if (!place) return;
    const box = cursor?.getBoundingClientRect() ?? rangeOf(place).getBoundingClientRect();
    const pane = work.parentElement.getBoundingClientRect();
    const left = (box.left + box.right - chip.offsetWidth) / 2;
    chip.style.left = `${within(8, left, Math.min(pane.right, innerWidth) - chip.offsetWidth - 8)}px`;
    // Well below, as a phone puts its own menu above a selection and its handles just under it.
    const top = box.bottom + (matchMedia("(pointer: coarse)").matches ? 26 : 8);
    chip.style.top = `${within(Math.max(pane.top, 0) + 8, top, innerHeight - chip.offsetHeight - 8)}px`;
  }

  function propose(next) {
    place = next ?? null;
    cursor?.remove();
    cursor = place && isPoint(place) ? pin(place) : null;
    highlight("proposed", place && !cursor ? [rangeOf(place)] : []);
    const isTooLong = place && place.end - place.start > chooser.dataset.longest;
    button.textContent = isTooLong ? "Choose a shorter passage" : "Comment here";
    button.setAttribute("aria-disabled", Boolean(isTooLong));
    chip.hidden = !place;
    if (!place) chip.classList.remove("has-keys");
    follow();
  }

  function clickedOn({ target, offsetX, offsetY, clientX, clientY }) {
    const part = target.closest("[data-part]");
    if (!part || target.closest("a, .inline-note, .inline-pin")) return null;
    if (takesPoints(part) && !target.closest("text")) {
      // Offsets are in the picture's own frame, however it has been turned.
      const percent = (offset, size) => within(0, Math.round((100 * offset) / size), 100);
      return { part, x: percent(offsetX, part.clientWidth), y: percent(offsetY, part.clientHeight) };
    }
    const caret = document.caretPositionFromPoint?.(clientX, clientY) ?? document.caretRangeFromPoint(clientX, clientY);
    const [node, offset] = [caret?.offsetNode ?? caret?.startContainer, caret?.offset ?? caret?.startOffset];
    const at = part.contains(node) ? offsetOf(part, node, offset) : offsetOf(part, target, 0);
    return unitsOf(part).find((unit) => unit.end >= at);
  }

  function firstUnit(candidates, fromTheEnd) {
    for (const part of candidates) {
      const unit = unitsOf(part).at(fromTheEnd ? -1 : 0);
      if (unit) return unit;
    }
    return null;
  }

  function moved({ key, shiftKey }) {
    const [step, all, units] = [STEPS[key], parts(), unitsOf(place.part)];
    if (shiftKey && isPoint(place)) {
      const axis = /Left|Right/.test(key) ? "x" : "y";
      return { ...place, [axis]: within(0, place[axis] + step * NUDGE, 100) };
    }
    const after = units.find((unit) => unit.end > (place.end ?? 0));
    if (shiftKey) {
      const shorter = units.findLast((unit) => unit.end < place.end && unit.end > place.start);
      return { ...place, end: (step > 0 ? after : shorter)?.end ?? place.end };
    }
    const before = isPoint(place) ? null : units.findLast((unit) => isPoint(unit) || unit.start < place.start);
    const at = all.indexOf(place.part);
    const others = step > 0 ? all.slice(at + 1) : all.slice(0, at).reverse();
    if (key.startsWith("Page")) return firstUnit(others) ?? place;
    return (step > 0 ? after : before) ?? firstUnit(others, step < 0) ?? place;
  }

  function goTo(next) {
    if (!next) return;
    next.part.closest(".work-member")?.setAttribute("open", "");
    chip.classList.add("has-keys");
    propose(next);
    const box = cursor?.getBoundingClientRect() ?? rangeOf(place).getBoundingClientRect();
    if (box.top < 120 || box.bottom > innerHeight - 140) {
      (cursor ?? rangeOf(place).endContainer.parentElement).scrollIntoView({ block: "center" });
      // A paragraph can be taller than the window.
      const off = (cursor ?? rangeOf(place)).getBoundingClientRect().bottom - innerHeight / 2;
      const pane = work.parentElement;
      if (Math.abs(off) > innerHeight / 3) (pane.scrollHeight > pane.clientHeight ? pane : window).scrollBy(0, off);
    }
    follow();
    const { place: where, quote, x, y } = describe(place);
    said.textContent = quote ? `${quote} (${where})` : `${where}, ${x}% across and ${y}% down`;
    button.focus({ preventScroll: true });
  }

  document.addEventListener("selectionchange", () => {
    const selection = getSelection();
    if (selection.isCollapsed || !work.contains(selection.anchorNode)) return;
    propose(selection.anchorNode.parentElement.closest(".inline-note") ? null : ofRange(selection.getRangeAt(0)));
  });
  // The button must not come between a selection and the pointer that is making it.
  work.addEventListener("mousedown", () => chip.classList.add("is-waiting"));
  document.addEventListener("mouseup", () => chip.classList.remove("is-waiting"));
  document.addEventListener("dragend", () => chip.classList.remove("is-waiting"));
  document.addEventListener("click", (event) => {
    if (event.target.closest("[data-chooser], dialog")) return;
    if (!work.contains(event.target)) propose(null);
    else if (getSelection().isCollapsed || event.target.matches("img, svg")) propose(clickedOn(event));
  });
  starter.addEventListener("click", () => {
    const inView = parts().filter((part) => part.getBoundingClientRect().bottom > 0);
    goTo(place ?? firstUnit(inView) ?? firstUnit(parts()));
  });
  chip.addEventListener("keydown", (event) => {
    if (event.key in STEPS) {
      event.preventDefault();
      goTo(moved(event));
    } else if (event.key === "Escape") {
      propose(null);
      starter.focus({ preventScroll: true });
    }
  });
  button.addEventListener("click", () => {
    if (button.getAttribute("aria-disabled") === "true") return;
    const detail = describe(place);
    getSelection().removeAllRanges();
    chooser.dispatchEvent(new CustomEvent("place-chosen", { detail }));
  });
  // Someone who is using the keys goes on from where they were.
  chooser.addEventListener("place-done", () => propose(chip.classList.contains("has-keys") ? place : null));
  addEventListener("scroll", follow, { capture: true, passive: true });
  addEventListener("resize", follow);
  chooser.hidden = !work.querySelector("[data-part]");
})();
