// Adds, removes and moves the rubric editor's rows. The server reads them in page order.
(() => {
  const form = document.getElementById("rubric-editor");
  const criteria = form.querySelector("[data-criteria]");
  const undoButton = form.querySelector("[data-do=undo]");
  const removed = [];
  let keysMade = 0;

  const part = (row, name) => row.querySelector(`[data-${name}]`);
  const levelsOf = (criterion) => [...part(criterion, "levels").children];
  const say = (text) => (part(form, "status").textContent = text);
  const newKey = () => `new${Date.now().toString(36)}x${keysMade++}`;
  const tidy = (number) => Number(number.toFixed(2));

  function blank(kind, criterionKey) {
    const row = document.getElementById(`blank-${kind}`).content.firstElementChild.cloneNode(true);
    const levelKey = newKey();
    const keyed = (text) => text.replace("CRITERION", criterionKey).replace("LEVEL", levelKey);
    for (const field of row.querySelectorAll("[name]")) {
      field.name = keyed(field.name);
      if (field.type === "hidden") field.value = keyed(field.value);
    }
    row.dataset.key = criterionKey;
    return row;
  }

  function addLevel(criterion, name, points) {
    const level = blank("level", criterion.dataset.key);
    const [before = 0, last = before] = levelsOf(criterion).slice(-2).map((each) => Number(part(each, "points").value));
    part(level, "name").value = name ?? "";
    part(level, "points").value = points ?? tidy(last + (last > before ? last - before : 1));
    return part(criterion, "levels").appendChild(level);
  }

  // New levels take the points of the last scale, and its names too if every criterion shares them.
  function fillLevels(criterion) {
    const scales = [...criteria.children].map(levelsOf).filter((levels) => levels.length > 1);
    if (!scales.length) return [1, 2, 3].forEach(() => addLevel(criterion));
    const namings = new Set(scales.map((levels) => levels.map((level) => part(level, "name").value).join()));
    for (const level of scales.at(-1)) {
      addLevel(criterion, namings.size === 1 ? part(level, "name").value : "", part(level, "points").value);
    }
  }

  function move(row, button, earlier) {
    const other = earlier ? row.previousElementSibling : row.nextElementSibling;
    if (earlier) row.after(other);
    else row.before(other);
    // On a scale the points belong to the place, so that they still rise.
    if (row.dataset.row === "level" && part(row.closest("[data-row=criterion]"), "kind").value === "scale") {
      const [mine, theirs] = [part(row, "points"), part(other, "points")];
      [mine.value, theirs.value] = [theirs.value, mine.value];
    }
    say(`Moved to place ${[...row.parentElement.children].indexOf(row) + 1}.`);
    refresh();
    return button.disabled ? part(row, "name") : button;
  }

  // Each returns what should have the focus next.
  const actions = {
    "add-criterion": () => {
      const criterion = blank("criterion", newKey());
      fillLevels(criterion);
      return part(criteria.appendChild(criterion), "name");
    },
    "add-level": (row) => part(addLevel(row), "name"),
    earlier: (row, button) => move(row, button, true),
    later: (row, button) => move(row, button, false),
    remove: (row) => {
      const neighbour = row.nextElementSibling ?? row.previousElementSibling;
      removed.push({ row, parent: row.parentElement, place: [...row.parentElement.children].indexOf(row) });
      row.remove();
      say(`Removed ${part(row, "name").value || `a ${row.dataset.row}`}.`);
      return part(neighbour, "name");
    },
    undo: () => {
      const { row, parent, place } = removed.pop();
      parent.insertBefore(row, parent.children[place] ?? null);
      say("Put back.");
      return part(row, "name");
    },
  };

  function refreshRows(rows, label, fewest) {
    rows.forEach((row, index) => {
      row.ariaLabel = `${label} ${index + 1}`;
      const off = { earlier: index === 0, later: index === rows.length - 1, remove: rows.length <= fewest };
      for (const button of row.querySelectorAll(":scope > .rubric-tools [data-do]")) {
        button.disabled = off[button.dataset.do] ?? levelsOf(row).length >= form.dataset.maxLevels;
      }
    });
  }

  function mostPoints(criterion) {
    const points = levelsOf(criterion).map((level) => Number(part(level, "points").value));
    return part(criterion, "kind").value === "comment" ? 0 : part(criterion, "weight").value * Math.max(0, ...points);
  }

  function refresh() {
    const rows = [...criteria.children];
    const total = rows.reduce((sum, row) => sum + mostPoints(row), 0);
    refreshRows(rows, "Criterion", 1);
    for (const row of rows) {
      const commentOnly = part(row, "kind").value === "comment";
      if (!commentOnly && !levelsOf(row).length) fillLevels(row);
      refreshRows(levelsOf(row), "Level", 2);
      for (const each of row.querySelectorAll("[data-scored]")) each.hidden = commentOnly;
      for (const field of row.querySelectorAll("[data-scored] input:not([type=hidden])")) field.required = !commentOnly;
      part(row, "share").textContent = commentOnly
        ? "Reviewers answer in words. It carries no points."
        : `Up to ${tidy(mostPoints(row))} points: ${Math.round((100 * mostPoints(row)) / (total || 1))}% of the grade`;
    }
    form.querySelector("[data-do=add-criterion]")?.toggleAttribute("disabled", rows.length >= form.dataset.maxCriteria);
    part(form, "total").textContent = `Out of ${tidy(total)}`;
    undoButton.hidden = !removed.length;
  }

  form.addEventListener("click", (event) => {
    const button = event.target.closest("[data-do]");
    if (!button) return;
    const next = actions[button.dataset.do](button.closest("[data-row]"), button);
    form.dispatchEvent(new Event("input"));
    next.focus();
    next.scrollIntoView({ block: "nearest" });
  });
  form.addEventListener("input", refresh);
  refresh();
})();
