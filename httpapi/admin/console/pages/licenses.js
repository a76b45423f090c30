// The login licenses: their use, their policy, and help to choose their limit.
import { change } from "../api.js"
import { button, card, figures, h, select, show, styled } from "../dom.js"
import { count } from "../format.js"
import { ask, numberField } from "../forms.js"
import { gauge } from "../gauge.js"
import { sizingCard } from "../sizing.js"
import { usageCard } from "../usage.js"

const whenFull = { refuse: "is refused", evict: "ends the oldest session" }

function describePolicy({ limit, perUser, reserved }) {
  const reserves = Object.entries(reserved).map(([privilege, licenses]) => `${count(licenses)} for ${privilege}`)
  return figures([
    ["Limit", count(limit)],
    ["Sessions for each user", perUser.max > 0 ? count(perUser.max) : "any"],
    perUser.max > 0 && ["One more login", whenFull[perUser.whenFull]],
    ["Reserved", reserves.join(", ") || "none"],
  ])
}

function reserveRow(project, privilege = "", licenses = 1) {
  const choices = [...new Set([...project.privileges, privilege])].filter(Boolean)
  const properties = { name: "privilege", ariaLabel: "Privilege", required: true }
  // Without a roles.json there is no list to pick from.
  const name = project.anyPrivilege
    ? h("input", { ...properties, value: privilege, placeholder: "privilege" })
    : select(properties, choices.map(choice => [choice, choice]), privilege)
  const number = h("input", { name: "licenses", ariaLabel: "Reserved licenses", type: "number", min: 1, required: true, value: licenses })
  const row = h("div", { className: "reserve" }, number, "for", name, button("Remove", () => row.remove()))
  return row
}

// readReserves gives a zero to each reserve that has lost its row, which is how the API removes one.
function readReserves(rows, before) {
  const reserves = new Map(Object.keys(before).map(privilege => [privilege.toLowerCase(), [privilege, 0]]))
  for (const row of rows.children) {
    const privilege = row.querySelector("[name=privilege]").value.trim()
    const [, earlier] = reserves.get(privilege.toLowerCase()) ?? []
    if (earlier > 0) throw new Error(`There are two reserves for ${privilege}.`)
    reserves.set(privilege.toLowerCase(), [privilege, row.querySelector("[name=licenses]").valueAsNumber])
  }
  return Object.fromEntries(reserves.values())
}

function editPolicy({ limit, perUser, reserved }, project) {
  const rows = h("div", { className: "stack" }, Object.entries(reserved).map(reserve => reserveRow(project, ...reserve)))
  const add = button("Add a reserve", () => {
    rows.append(reserveRow(project))
    rows.lastChild.firstChild.focus()
  })
  add.name = "addReserve"
  const canReserve = project.anyPrivilege || project.privileges.length > 0
  ask({
    title: "Change the policy",
    content: [
      numberField("License limit", "limit", limit, "Changing the policy ends no session."),
      numberField("Sessions for each user", "max", perUser.max, "0 allows any number."),
      h("label", {}, "One more login of that user", select({ name: "whenFull" }, Object.entries(whenFull), perUser.whenFull)),
      h("fieldset", {}, h("legend", {}, "Licenses reserved for a privilege"), rows, canReserve ? add : styled("soft", "roles.json declares no privilege.")),
    ],
    async submit(fields) {
      await change("PUT", "licenses", {
        limit: fields.limit.valueAsNumber,
        perUser: { max: fields.max.valueAsNumber, whenFull: fields.whenFull.value },
        reserved: readReserves(rows, reserved),
      })
      return "Saved the policy."
    },
  })
}

export default function licensesPage(node) {
  const counts = h("div", { className: "stack" })
  const policy = h("div")
  const usage = usageCard("")
  const sizing = sizingCard("")
  const edit = () => node.status.licenses && editPolicy(node.status.licenses, node.project)
  return {
    title: "Login licenses",
    tools: node.canChange && button("Change the policy", edit, ""),
    content: [
      h("div", { className: "pair" }, card({ title: "Now" }, counts), usage.element),
      card({ id: "policy", title: "Policy" }, policy),
      sizing.element,
    ],
    refresh({ licenses }) {
      show(counts, gauge(licenses))
      show(policy, describePolicy(licenses))
      return Promise.all([usage.refresh(licenses), sizing.refresh()])
    },
  }
}
