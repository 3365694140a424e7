// Places in the work: a passage {part, start, end}, or a point {part, x, y} in percent. `part` is a [data-part] element.

const inlinePlaces = (() => {
  const BLOCK = "[data-line], p, li, td, th, h3, h4, h5, h6, pre, text, .formula, div";

  // Notes stand among the work's own words, and are not counted with them.
  function textNodes(part) {
    const walker = document.createTreeWalker(part, NodeFilter.SHOW_ELEMENT | NodeFilter.SHOW_TEXT, (node) => {
      if (node.nodeType === Node.TEXT_NODE) return NodeFilter.FILTER_ACCEPT;
      return node.matches(".inline-note") ? NodeFilter.FILTER_REJECT : NodeFilter.FILTER_SKIP;
    });
    const nodes = [];
    while (walker.nextNode()) nodes.push(walker.currentNode);
    return nodes;
  }
  const textOf = (part) => textNodes(part).map((node) => node.data).join("");
  const isPoint = (place) => "x" in place;
  const takesPoints = (part) => ["page", "picture"].includes(part.dataset.kind);

  function offsetOf(part, container, offset) {
    const before = new Range();
    before.setStart(part, 0);
    before.setEnd(container, offset);
    let count = 0;
    for (const node of textNodes(part)) {
      if (node === container) return count + offset;
      if (before.comparePoint(node, 0) > 0) break;
      count += node.length;
    }
    return count;
  }

  function rangeOf({ part, start, end }) {
    const range = new Range();
    let count = 0;
    for (const node of textNodes(part)) {
      if (count <= start && start < count + node.length) range.setStart(node, start - count);
      if (end <= count + node.length) {
        range.setEnd(node, end - count);
        break;
      }
      count += node.length;
    }
    return range;
  }

  // Without the white space at its ends; null if that leaves nothing.
  function passage(part, start, end, text = textOf(part)) {
    const words = text.slice(start, end);
    const lead = words.length - words.trimStart().length;
    return words.trim() ? { part, start: start + lead, end: start + words.trimEnd().length } : null;
  }

  // A selection that runs on into another part stops at the end of its first.
  function ofRange(range) {
    for (const part of document.querySelectorAll(".work .part")) {
      if (!range.intersectsNode(part)) continue;
      const start = part.contains(range.startContainer) ? offsetOf(part, range.startContainer, range.startOffset) : 0;
      const end = part.contains(range.endContainer) ? offsetOf(part, range.endContainer, range.endOffset) : Infinity;
      const found = passage(part, start, end);
      if (found) return found;
    }
    return null;
  }

  // What a click or an arrow key chooses: the middle of a page or picture, then each sentence or line of code.
  function unitsOf(part) {
    const [text, blocks] = [textOf(part), []];
    let count = 0;
    for (const node of textNodes(part)) {
      const block = node.parentElement.closest(BLOCK);
      if (blocks.at(-1)?.block !== block) blocks.push({ block, start: count });
      blocks.at(-1).end = count += node.length;
    }
    const sentences = Intl.Segmenter && new Intl.Segmenter(undefined, { granularity: "sentence" });
    const units = blocks.flatMap(({ block, start, end }) => {
      if (!sentences || block.matches("[data-line], .formula")) return [passage(part, start, end, text)];
      return [...sentences.segment(text.slice(start, end))].map(({ index, segment }) =>
        passage(part, start + index, start + index + segment.length, text),
      );
    });
    return [takesPoints(part) && { part, x: 50, y: 50 }, ...units].filter(Boolean);
  }

  // As a review stores it. Counting earlier occurrences means the same in every language's strings; offsets do not.
  function describe(place) {
    const { part: key, label, kind } = place.part.dataset;
    if (isPoint(place)) return { part: key, place: label, quote: "", occurrence: 0, x: place.x, y: place.y };
    const text = textOf(place.part);
    const quote = text.slice(place.start, place.end);
    let occurrence = 0;
    for (let at = text.indexOf(quote); at < place.start; at = text.indexOf(quote, at + 1)) occurrence++;
    const line = kind === "code" ? `, line ${text.slice(0, place.start).split("\n").length}` : "";
    return { part: key, place: label + line, quote, occurrence, x: null, y: null };
  }

  // Null if what it was written on is no longer there.
  function find({ part: key, quote, occurrence, x, y }) {
    const part = document.querySelector(`.work [data-part="${CSS.escape(key)}"]`);
    if (!part) return null;
    if (!quote) return takesPoints(part) ? { part, x: Number(x), y: Number(y) } : null;
    const text = textOf(part);
    let start = text.indexOf(quote);
    for (let count = 0; count < occurrence && start >= 0; count++) start = text.indexOf(quote, start + 1);
    return start < 0 ? null : { part, start, end: start + quote.length };
  }

  // In the order of reading.
  function compare(one, other) {
    if (!one || !other) return Boolean(other) - Boolean(one);
    if (one.part !== other.part) return one.part.compareDocumentPosition(other.part) & Node.DOCUMENT_POSITION_FOLLOWING ? -1 : 1;
    const depth = (place) => (isPoint(place) ? place.y / 100 : place.start / textOf(place.part).length);
    return depth(one) - depth(other);
  }

  function pin({ part, x, y }) {
    if (part.matches("img") && !part.parentElement.matches(".inline-frame")) {
      const frame = Object.assign(document.createElement("span"), { className: "inline-frame" });
      part.replaceWith(frame);
      frame.append(part);
    }
    const mark = Object.assign(document.createElement("span"), { className: "inline-pin" });
    mark.setAttribute("aria-hidden", true);
    Object.assign(mark.style, { left: `${x}%`, top: `${y}%` });
    return (part.matches("img") ? part.parentElement : part).appendChild(mark);
  }

  function highlight(name, ranges) {
    if (window.Highlight) CSS.highlights.set(name, new Highlight(...ranges));
  }

  return { compare, describe, find, highlight, isPoint, offsetOf, ofRange, pin, rangeOf, takesPoints, textNodes, unitsOf };
})();
