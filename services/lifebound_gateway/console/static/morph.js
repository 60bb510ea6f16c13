// Bring part of the page up to date in place, so that focus, open folds, chosen files and loaded plots all stay.

/** `edited` holds the controls that the user changed after `fresh` was asked for. They keep their values. */
export function morph(old, fresh, edited) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.localName === "noscript") return;
  const isControl = old.matches("input:not([type=file]), select, textarea");
  const { value, checked } = edited.has(old) ? old : fresh;
  copyAttributes(old, fresh);
  morphChildren(old, fresh, edited);
  if (isControl && old.value !== value) old.value = value;
  if (isControl && old.localName === "input") old.checked = checked;
}

function copyAttributes(old, fresh) {
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

function morphChildren(old, fresh, edited) {
  const key = (node) => [node.nodeName, node.getAttribute?.("id"), node.getAttribute?.("type")].join();
  const unmatched = [...old.childNodes];
  const pairs = [...fresh.childNodes].map((child) => {
    const index = unmatched.findIndex((candidate) => key(candidate) === key(child));
    return [index < 0 ? null : unmatched.splice(index, 1)[0], child];
  });
  for (const node of unmatched) node.remove();
  // Moving an element takes the focus from it, so elements stay where they are and all else is put around them.
  let previous = null;
  for (const [match, child] of pairs) {
    const node = match ?? child;
    const staysPut = match?.nodeType === Node.ELEMENT_NODE && (!previous || follows(match, previous));
    if (staysPut) morph(match, child, edited);
    else {
      if (previous) previous.after(node);
      else old.prepend(node);
      if (match) morph(match, child, edited);
    }
    previous = node;
  }
}

const follows = (node, other) => other.compareDocumentPosition(node) & Node.DOCUMENT_POSITION_FOLLOWING;
