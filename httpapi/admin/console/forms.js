// Every change is made in a dialog, which a poll never touches.
import { download } from "./api.js"
import { $, button, h, show, styled } from "./dom.js"

const noticeTime = 6000
let noticeTimer

function announce(text) {
  clearTimeout(noticeTimer)
  show($("#notice"), text)
  noticeTimer = setTimeout(() => show($("#notice")), noticeTime)
}

function openDialog(title, form) {
  const dialog = h("dialog", { ariaLabel: title, onclose: () => dialog.remove() }, form)
  form.prepend(h("h2", {}, title))
  document.body.append(dialog)
  dialog.showModal()
  return dialog
}

// ask opens a form. submit gets its fields and returns what to announce, or throws what to show in the form.
export function ask({ title, content, verb = "Save", isDangerous = false, submit }) {
  const output = h("output", { className: "bad" })
  const cancel = Object.assign(button("Cancel", () => dialog.close()), { autofocus: isDangerous })
  const confirm = h("button", { type: "submit", className: isDangerous ? "danger" : "" }, verb)
  const form = h("form", {}, content, output, h("div", { className: "buttons" }, cancel, confirm))
  const dialog = openDialog(title, form)
  form.onsubmit = async event => {
    event.preventDefault()
    if (form.ariaBusy) return
    form.ariaBusy = true
    try {
      announce(await submit(form.elements))
      dialog.close()
    } catch (error) {
      output.value = error.message
    }
    form.ariaBusy = null
  }
}

// confirmThat asks before something that cannot be undone.
export function confirmThat({ title, consequence, option, verb, submit }) {
  ask({ title, content: [h("p", {}, consequence), option], verb, isDangerous: true, submit })
}

// tell opens a dialog that is only to be read.
export function tell(title, ...content) {
  const close = h("div", { className: "buttons" }, button("Close", () => dialog.close(), ""))
  const dialog = openDialog(title, h("form", { onsubmit: event => event.preventDefault() }, content, close))
}

export function field(label, properties, hint) {
  return h("label", {}, label, h("input", { autocomplete: "off", ...properties }), hint && styled("hint soft", hint))
}

export const numberField = (label, name, value, hint) => field(label, { name, value, type: "number", min: 0, required: true }, hint)

// nameField is for a pool or a key.
export function nameField() {
  const rule = "1 to 64 of a-z 0-9 . _ -"
  return field("Name", { name: "name", required: true, pattern: "[a-z0-9._\\-]{1,64}", title: rule, autocapitalize: "none" }, rule)
}

export function checkbox(label, properties) {
  return h("label", { className: "check" }, h("input", { type: "checkbox", ...properties }), label)
}

// picker has a box for each choice, and for whatever is chosen though it is no longer a choice. Case does not count.
export function picker({ legend, name, choices, chosen = [], empty }) {
  const isAmong = (names, wanted) => names.some(other => other.toLowerCase() === wanted.toLowerCase())
  const values = [...choices, ...chosen.filter(value => !isAmong(choices, value))]
  const boxes = values.map(value => checkbox(value, { name, value, defaultChecked: isAmong(chosen, value) }))
  const element = h("fieldset", {}, h("legend", {}, legend), boxes.length > 0 ? boxes : styled("soft", empty))
  const inputs = [...element.elements]
  return {
    element,
    picked: () => inputs.filter(input => input.checked).map(input => input.value),
    isChanged: () => inputs.some(input => input.checked !== input.defaultChecked),
  }
}

// csvButton downloads a report with the query that is in force at the click.
export function csvButton(report, query) {
  return button("Download CSV", () => download(report, query()).catch(error => announce(`The download failed: ${error.message}`)))
}
