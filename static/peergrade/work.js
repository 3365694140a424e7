// Zooming and turning pages and pictures, and the file tree. Without this script the work can still be read.

const ZOOMS = [0.5, 0.75, 1, 1.5, 2, 3];

for (const viewer of document.querySelectorAll("[data-viewer]")) {
  const tools = viewer.querySelector(".work-tools");
  const sheets = [...viewer.querySelectorAll(".work-sheet")];
  let step = ZOOMS.indexOf(1);
  let turns = 0;

  const measure = (sheet) => {
    const image = sheet.querySelector("img");
    const width = image.getAttribute("width") ?? image.naturalWidth;
    const height = image.getAttribute("height") ?? image.naturalHeight;
    sheet.style.setProperty("--shape", width / height || 1);
    if (width) sheet.style.setProperty("--natural", `${turns % 2 ? height : width}px`);
  };

  const draw = () => {
    // The reader keeps their place.
    const current = sheets.find((sheet) => sheet.getBoundingClientRect().bottom > tools.getBoundingClientRect().bottom);
    const before = current?.getBoundingClientRect();
    sheets.forEach(measure);
    viewer.style.setProperty("--zoom", ZOOMS[step]);
    viewer.style.setProperty("--turns", turns);
    viewer.toggleAttribute("data-sideways", turns % 2 === 1);
    tools.querySelector("output").textContent = `${ZOOMS[step] * 100}%`;
    if (before?.top < 0) {
      const after = current.getBoundingClientRect();
      const desk = viewer.closest(".desk-work");
      const scroller = desk?.scrollHeight > desk?.clientHeight ? desk : window;
      scroller.scrollBy(0, after.top - (before.top * after.height) / before.height);
    }
    if (ZOOMS[step] > 1) {
      for (const image of viewer.querySelectorAll(".page img:not([src$='&large'])")) image.src += "&large";
    }
  };

  tools.addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    if (!button) return;
    if ("turn" in button.dataset) turns = (turns + 1) % 4;
    else step = Math.min(Math.max(step + Number(button.dataset.zoom), 0), ZOOMS.length - 1);
    draw();
  });
  sheets.forEach(measure);
  tools.hidden = false;
}

for (const link of document.querySelectorAll(".work-tree a")) {
  link.addEventListener("click", () => {
    document.getElementById(link.hash.slice(1)).open = true;
  });
}
