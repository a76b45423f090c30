// Builds elements. A string always becomes text, never markup.

export const $ = selector => document.querySelector(selector)

// present drops what a condition has left out, so that a caller can write `canChange && button(…)`.
const present = children => children.flat(Infinity).filter(child => child || child === 0)

// h returns an element with these properties and children.
export function h(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties)
  element.append(...present(children))
  return element
}

// show replaces an element's children unless they look the same, so that a poll takes away neither focus nor a selection.
export function show(element, ...children) {
  const next = element.cloneNode()
  next.append(...present(children))
  if (!next.isEqualNode(element)) element.replaceChildren(...next.childNodes)
}

// styled takes classes of console.css, such as soft, good, warn or bad.
export const styled = (className, ...children) => h("span", { className }, children)

export const link = (href, text) => h("a", { href }, text)

export const button = (label, onclick, className = "quiet") => h("button", { type: "button", className, onclick }, label)

// select takes its options as pairs of a value and a label.
export function select(properties, options, value) {
  const element = h("select", properties, options.map(([value, label]) => h("option", { value }, label)))
  if (options.some(option => option[0] === value)) element.value = value
  return element
}

export function card({ id = "", title, tools = [] }, ...content) {
  return h("section", { id, className: "card" }, h("div", { className: "bar" }, title && h("h2", {}, title), tools), content)
}

// figures takes pairs of a label and a value.
export function figures(pairs) {
  return h("dl", {}, pairs.filter(Boolean).map(([label, value]) => h("div", {}, h("dt", {}, label), h("dd", {}, value))))
}
