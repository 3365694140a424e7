// Keeps what is typed into <form data-draft="key">: on the server if it has data-save-to, and on this device
// until the server has it. data-version names the server's copy, so that an old local one never replaces it unasked.
// data-pause is how many milliseconds of quiet come before a save.

const PREFIX = "peergrade-draft:";
const KEPT_FOR = 30 * 24 * 3600 * 1000;
const PAUSE = 1200;
const RETRY = 8000;
const DOUBLE_CLICK = 2000;

// Storage can be full or switched off, and the page must work all the same.
function withStorage(use) {
  try {
    return use(localStorage) ?? true;
  } catch {
    return false;
  }
}
const recall = (key) => withStorage((storage) => JSON.parse(storage.getItem(PREFIX + key)) ?? false);
const forget = (key) => withStorage((storage) => storage.removeItem(PREFIX + key));

// Nothing should linger on a shared computer once it is handed in.
for (const { dataset } of document.querySelectorAll("[data-draft-done]")) {
  if (!("version" in dataset) || recall(dataset.draftDone).version !== dataset.version) forget(dataset.draftDone);
}
withStorage((storage) => {
  const keys = Object.keys(storage).filter((name) => name.startsWith(PREFIX)).map((name) => name.slice(PREFIX.length));
  keys.filter((key) => Date.now() - recall(key).at > KEPT_FOR).forEach(forget);
});

// As the server keeps it, with the indent of its first line.
const tidy = (text) => text.replace(/^\s*\n/, "").trimEnd();

function keepDraft(form) {
  const { draft: key, saveTo } = form.dataset;
  const part = (name) => form.querySelector(`[data-${name}]`);
  const fields = () => [...form.querySelectorAll("textarea, [type=radio]:checked")];
  const typed = () => JSON.stringify(fields().map((field) => [field.name, tidy(field.value)]));
  let version = form.dataset.version;
  let onServer = typed();
  let sentAt = -Infinity;
  let [timer, sending, inTrouble, onDevice, leaving] = [null, null, false, true, false];

  function say(text, trouble = false) {
    inTrouble = trouble;
    part("saved").textContent = text;
    part("saved").classList.toggle("is-trouble", trouble);
  }

  function keepOnDevice() {
    const copy = JSON.stringify({ version, at: Date.now(), typed: typed() });
    onDevice = withStorage((storage) => storage.setItem(PREFIX + key, copy));
  }

  // Signing in again, in any tab, changes the token.
  function freshenToken() {
    const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1];
    if (token) form.elements.csrfmiddlewaretoken.value = token;
  }

  // Resolves to whether the server could be reached as this student.
  async function send() {
    const sent = typed();
    const kept = () => (onDevice ? "Your work is kept on this device." : "Keep this page open.");
    freshenToken();
    const body = new URLSearchParams(new FormData(form));
    body.set("version", version);
    const keepalive = body.toString().length < 60_000;
    const reply = await fetch(saveTo, { method: "POST", body, redirect: "manual", keepalive }).catch(() => null);
    const answer = await reply?.json().catch(() => null);
    const signedOut = reply?.type === "opaqueredirect" || reply?.status === 403;
    part("sign-in").hidden = !signedOut;
    if (answer?.version) {
      [version, onServer] = [answer.version, sent];
      if (typed() !== sent) keepOnDevice();
      else if (!leaving) forget(key);
      say(typed() === sent ? "Draft saved" : "Saving…");
    } else if (answer?.problem) {
      say(`Not saved. ${answer.problem}`, true);
    } else {
      const cause = reply?.status === 507 ? "Not saved: the site has run out of storage space." : "No connection.";
      say(`${signedOut ? "You are signed out." : cause} ${kept()}`, true);
      saveIn(RETRY);
    }
    return Boolean(answer);
  }

  // One at a time, so that an older draft cannot overtake a newer one.
  function save() {
    clearTimeout(timer);
    timer = null;
    sending = sending ? sending.then(send) : send();
    return sending;
  }

  function saveIn(delay) {
    clearTimeout(timer);
    if (!leaving) timer = setTimeout(save, delay);
  }

  function changed() {
    leaving = false;
    keepOnDevice();
    if (!saveTo) return say(onDevice ? "Not sent yet. What you type is kept on this device." : "");
    if (!inTrouble) say("Saving…");
    saveIn(Number(form.dataset.pause ?? PAUSE));
  }

  function restore(copy) {
    for (const [name, value] of JSON.parse(copy.typed)) {
      const field = form.elements[name];
      if (field?.type === "radio") field.checked = true;
      else if (field) field.value = value;
    }
    [part("other-copy").hidden, part("restored").hidden] = [true, false];
    form.dispatchEvent(new Event("input", { bubbles: true }));
  }

  form.addEventListener("input", changed);
  form.addEventListener("submit", async (event) => {
    if (event.timeStamp - sentAt < DOUBLE_CLICK) return event.preventDefault();
    freshenToken();
    // Files take a while to send and check. A question asked by site.js may still cancel the sending.
    if (!saveTo) return setTimeout(() => event.defaultPrevented || say("Sending…"));
    // Leaving now could land on a sign-in or error page, so first see whether the server is back.
    if (inTrouble || !onDevice) {
      event.preventDefault();
      if (!(await save())) return;
      [inTrouble, onDevice] = [false, true];
      return form.requestSubmit(event.submitter);
    }
    [leaving, sentAt] = [true, event.timeStamp];
    clearTimeout(timer);
    timer = null;
  });
  document.addEventListener("visibilitychange", () => timer && save());
  addEventListener("online", () => timer && save());
  addEventListener("beforeunload", (event) => {
    if (saveTo && !leaving && !onDevice && typed() !== onServer) event.preventDefault();
  });

  const copy = recall(key);
  if (!copy) return;
  if (copy.typed === typed()) {
    if ((saveTo || copy.version !== version) && !form.querySelector(".notice.error")) forget(key);
  } else if (copy.version === version) {
    restore(copy);
  } else {
    part("other-copy").hidden = false;
    part("other-copy").querySelector("button").addEventListener("click", () => restore(copy));
  }
}

document.querySelectorAll("form[data-draft]").forEach(keepDraft);
