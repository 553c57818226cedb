// Lays a coloured listing under each editor, and keeps it and the mistakes up to date.
// The server does the colouring. Every page works without this script.

const PAUSE_MS = 300;

/**
 * Shows the text at once. Lines that have not changed keep their colours until the server answers.
 * @param {Element} listing
 * @param {string} text
 */
function echo(listing, text) {
  const old = [...listing.children];
  const lines = text.split("\n");
  const most = Math.min(old.length, lines.length);
  let head = 0;
  while (head < most && old[head]?.textContent === lines[head]) head += 1;
  let tail = 0;
  while (head + tail < most && old.at(-1 - tail)?.textContent === lines.at(-1 - tail)) tail += 1;
  const added = document.createDocumentFragment();
  for (const content of lines.slice(head, lines.length - tail)) {
    const line = document.createElement("span");
    line.className = "line";
    line.textContent = content;
    added.append(line);
  }
  for (const line of old.slice(head, old.length - tail)) line.remove();
  listing.insertBefore(added, old[old.length - tail] ?? null);
}

/**
 * @param {ParentNode} root
 * @returns {{ area: HTMLTextAreaElement, listing: Element, editor: HTMLElement }[]}
 */
function editorsIn(root) {
  return [...root.querySelectorAll("textarea")].flatMap((area) => {
    const editor = area.closest(".editor");
    const listing = editor?.querySelector(".listing");
    return editor instanceof HTMLElement && listing ? [{ area, listing, editor }] : [];
  });
}

/**
 * @param {HTMLFormElement} form
 * @param {AbortSignal} signal
 */
async function mark(form, signal) {
  const body = new URLSearchParams();
  for (const [name, value] of new FormData(form)) body.append(name, String(value));
  const response = await fetch(form.dataset.marks ?? "", { method: "POST", body, signal });
  const answer = new DOMParser().parseFromString(await response.text(), "text/html");
  const mistakes = answer.querySelector(".diagnostics");
  if (!response.ok || !mistakes) throw new Error(`the server answered ${response.status}`);
  const marked = editorsIn(answer);
  for (const { area, listing, editor } of editorsIn(form)) {
    const twin = marked.find((each) => each.area.value === area.value);
    if (twin) {
      listing.replaceWith(twin.listing.cloneNode(true));
      editor.dataset.file = twin.editor.dataset.file;
    }
  }
  form.querySelector(".diagnostics")?.replaceChildren(...mistakes.childNodes);
}

/**
 * Puts the cursor where a mistake is.
 * @param {HTMLFormElement} form
 * @param {DOMStringMap} place
 */
function goTo(form, { file, line, column }) {
  const found = editorsIn(form).find(({ editor }) => editor.dataset.file === file);
  if (!found) return;
  const before = found.area.value.split("\n").slice(0, Number(line) - 1);
  const offset = before.reduce((sum, each) => sum + each.length + 1, Number(column) - 1);
  found.editor.closest("details")?.setAttribute("open", "");
  found.area.focus({ preventScroll: true });
  found.area.setSelectionRange(offset, offset);
  found.listing.children[before.length]?.scrollIntoView({ block: "center" });
}

/** @param {HTMLFormElement} form */
function enliven(form) {
  let timer = 0;
  let request = new AbortController();
  for (const { area, listing, editor } of editorsIn(form)) {
    // A browser may have put back what was typed before.
    echo(listing, area.value);
    editor.classList.add("live");
  }
  form.addEventListener("input", ({ target }) => {
    const changed = editorsIn(form).find(({ area }) => area === target);
    if (!changed) return;
    echo(changed.listing, changed.area.value);
    changed.area.scrollTop = 0;
    clearTimeout(timer);
    request.abort();
    request = new AbortController();
    const { signal } = request;
    timer = setTimeout(() => {
      mark(form, signal).catch(() => {
        if (signal.aborted) return;
        const message = "The text cannot be checked. Copy it before you leave this page.";
        form.querySelector(".diagnostics")?.replaceChildren(message);
      });
    }, PAUSE_MS);
  });
  form.addEventListener("click", ({ target }) => {
    if (target instanceof HTMLElement && target.dataset.line) goTo(form, target.dataset);
  });
}

for (const form of document.forms) {
  if (form.dataset.marks) enliven(form);
}

// A comparison can take some seconds, and a button that does nothing gets pressed again.
addEventListener("submit", ({ submitter }) => submitter?.setAttribute("aria-busy", "true"));
addEventListener("pageshow", () => {
  for (const button of document.querySelectorAll("[aria-busy]")) button.removeAttribute("aria-busy");
});

// On a narrow screen the graph scrolls sideways, and what matters may start out of sight.
const focal = document.querySelector(".graph .focus") ?? document.querySelector(".graph .zombie");
if (focal) {
  const { left, width } = focal.getBoundingClientRect();
  focal.closest(".scroller")?.scrollBy(left + width / 2 - innerWidth / 2, 0);
}
