// Makes part of the page look like new HTML, keeping the elements that stay, and so focus, scrolling and typing.

import { isHeld } from "./drafts.js";

export function parsed(html) {
  const template = document.createElement("template");
  template.innerHTML = html; // from our own server, which has escaped every user's text
  // The content security policy forbids style attributes, but lets a script set styles.
  for (const element of template.content.querySelectorAll("[data-style]")) element.style.cssText = element.dataset.style;
  return template.content;
}

export function morph(target, fresh) {
  const focused = document.activeElement?.id;
  morphChildren(target, fresh);
  if (focused && document.activeElement === document.body) document.getElementById(focused)?.focus();
}

function morphChildren(old, fresh) {
  const wanted = [...fresh.childNodes];
  const ids = new Set(wanted.map((node) => node.id));
  const byId = new Map();
  for (const child of [...old.children]) {
    if (child.id && ids.has(child.id)) byId.set(child.id, child);
    else if (child.id) child.remove();
  }
  let next = old.firstChild;
  for (const node of wanted) {
    const match = node.id ? byId.get(node.id) : alikeFrom(next, node);
    if (match?.nodeName === node.nodeName) {
      while (next !== match && !next.id) next = dropped(next);
      if (next === match) next = next.nextSibling;
      else if (match.contains(document.activeElement)) match.after(...siblingsBetween(next, match)); // moving it would end the focus
      else old.insertBefore(match, next);
      morphNode(match, node);
    } else if (!node.hasAttribute?.("data-unchanged")) old.insertBefore(node, next);
  }
  while (next) next = dropped(next);
}

const alikeFrom = (next, node) => (next && !next.id && next.nodeName === node.nodeName ? next : null);

function siblingsBetween(first, end) {
  const nodes = [];
  for (let node = first; node !== end; node = node.nextSibling) nodes.push(node);
  return nodes;
}

function dropped(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

const mayBeEdited = (node) =>
  node.nodeName === "SELECT" || (node.nodeName === "INPUT" && (node.type === "checkbox" ? node.checked !== node.defaultChecked : node.value !== node.defaultValue));

function morphNode(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (fresh.hasAttribute("data-unchanged")) return;
  if (old.isEqualNode(fresh) && ![old, ...old.querySelectorAll("input, select")].some(mayBeEdited)) return;
  // A field marked data-own holds what the user is preparing, of which the server knows nothing.
  const isField = old.nodeName === "INPUT" || old.nodeName === "SELECT";
  const keepsValue = !isField || old.type === "file" || "own" in old.dataset || isHeld(old);
  const { value, checked } = fresh, chosen = old.value;
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) === value) continue;
    if (name === "style") old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  morphChildren(old, fresh);
  // Options are reused for other people and visits, so the choice goes by its value. If that is gone, there is none.
  if (keepsValue && old.nodeName === "SELECT") old.value = [...old.options].some((option) => option.value === chosen) ? chosen : "";
  if (keepsValue) return;
  if (old.type === "checkbox") old.checked = checked;
  else if (old.value !== value) old.value = value;
}
