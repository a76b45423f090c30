// A table with a count, a search, filters, sorting and pages. Its settings are kept in the address.
import { remember, setting } from "./address.js"
import { changes, get, pollNow } from "./api.js"
import { button, card, h, select, show } from "./dom.js"
import { count, counted } from "./format.js"

const pageSize = 25
const typingPause = 200

// A node may have to sort all the rows that match, so a table of 100,000 is read only every ten seconds.
const restPerRow = 0.1

// fromNode loads a page of a listing that the node sorts, whose answer has its rows under the listing's name.
export const fromNode = (listing, fixed = {}) => async query => {
  const answer = await get(listing, { ...query, ...fixed })
  return { rows: answer[listing], matched: answer.matched ?? 0 }
}

// pageOf does the same for a short list that is here whole. A search looks in the texts of each row.
export function pageOf(all, { search, sort, offset, limit }, textsOf) {
  const name = sort.replace("-", "")
  const compare = (a, b) => (typeof a === "number" ? a - b : String(a).localeCompare(String(b)))
  const rows = all.filter(row => textsOf(row).some(text => text.toLowerCase().includes(search.toLowerCase())))
  rows.sort((a, b) => compare(a[name], b[name]))
  if (sort.startsWith("-")) rows.reverse()
  return { rows: rows.slice(offset, offset + limit), matched: rows.length }
}

// A Table takes these options:
//   id, title, tools  those of its card. The id also sets its settings apart from those of the page's other tables
//   noun, empty       what a row is, and what to say if there is none
//   search            the hint in the search field, if there is to be one
//   filters           a list of { name, label, options }, each of which becomes a parameter of the query
//   columns           a list of { title, cell(row), sort, className }. sort is the order that a first click gives
//   sort              the order at first, such as "name" or "-time"
//   load(query)       returns { rows, matched }
//   key(row)          identifies a row from one poll to the next
//   actions(current)  returns a row's buttons. current() is the row as it is by the time of the click
export class Table {
  #options
  #headings
  #body = h("tbody")
  #count = h("span", { className: "count soft" })
  #empty = h("p", { className: "empty soft", hidden: true })
  #position = h("span", { className: "soft" })
  #previous = button("Previous", () => this.#turn(-1))
  #next = button("Next", () => this.#turn(1))
  #pager = h("div", { className: "pager", hidden: true }, this.#position, this.#previous, this.#next)
  #lastPage = 1
  #loads = 0
  #rest = { until: 0, changes }

  constructor(options) {
    this.#options = options
    const { id, title, noun, columns, actions, search, filters = [], tools = [] } = options
    this.#headings = columns.map(column => this.#heading(column))
    const actionsHeading = actions && h("th", { scope: "col" }, h("span", { className: "unseen" }, "Actions"))
    const table = h("table", { ariaLabel: title ?? noun + "s" }, h("thead", {}, h("tr", {}, this.#headings, actionsHeading)), this.#body)
    const controls = [this.#count, search && this.#searchField(), filters.map(filter => this.#filter(filter)), tools]
    this.element = card({ id, title, tools: controls }, table, this.#empty, this.#pager)
  }

  // selection is the search and the filters, as parameters of a query.
  get selection() {
    const names = ["search", ...(this.#options.filters ?? []).map(filter => filter.name)]
    return Object.fromEntries(names.map(name => [name, this.#setting(name)]))
  }

  async refresh() {
    const isResting = Date.now() < this.#rest.until && changes === this.#rest.changes
    if (!isResting) await this.#load()
  }

  // restart is for when what the table lists has changed.
  restart() {
    this.#set("page", "")
  }

  #setting(name) {
    return setting(`${this.#options.id}.${name}`)
  }

  get #sort() {
    const asked = this.#setting("sort")
    const isKnown = this.#options.columns.some(column => column.sort?.replace("-", "") === asked.replace(/^-/, ""))
    return isKnown ? asked : this.#options.sort
  }

  get #page() {
    const asked = Number(this.#setting("page"))
    return Number.isSafeInteger(asked) && asked > 1 ? asked : 1
  }

  // Every change of a setting but the page leads back to the first page.
  #set(name, value) {
    if (!this.element.isConnected) return // The reader has gone to another page while typing.
    remember(`${this.#options.id}.page`, "")
    remember(`${this.#options.id}.${name}`, value)
    this.#load().catch(pollNow) // The poll says what is wrong.
  }

  #turn(by) {
    const page = this.#page + by
    if (page >= 1 && page <= this.#lastPage) this.#set("page", page > 1 ? page : "")
  }

  #heading({ title, sort, className = "" }) {
    const reversed = () => (sort.startsWith("-") ? sort.slice(1) : "-" + sort)
    const label = sort ? button(title, () => this.#set("sort", this.#sort === sort ? reversed() : sort), "sort") : title
    return h("th", { scope: "col", className }, label)
  }

  #searchField() {
    const { search, noun } = this.#options
    const field = h("input", { type: "search", placeholder: search, ariaLabel: `Search ${noun}s`, value: this.#setting("search") })
    let timer
    field.oninput = () => {
      clearTimeout(timer)
      timer = setTimeout(() => this.#set("search", field.value.trim()), typingPause)
    }
    return field
  }

  #filter({ name, label, options }) {
    const element = select({ name, ariaLabel: label, onchange: () => this.#set(name, element.value) }, options, this.#setting(name))
    return element
  }

  async #load() {
    const load = ++this.#loads
    const changesBefore = changes
    const offset = (this.#page - 1) * pageSize
    const { rows, matched } = await this.#options.load({ ...this.selection, sort: this.#sort, offset, limit: pageSize })
    if (load !== this.#loads) return // A later question is under way.
    this.#rest = { until: Date.now() + matched * restPerRow, changes: changesBefore }
    this.#lastPage = Math.max(Math.ceil(matched / pageSize), 1)
    if (this.#page > this.#lastPage) {
      this.#set("page", this.#lastPage)
      return
    }
    this.#showRows(rows)
    this.#showOrder()
    this.#showCounts(offset, rows.length, matched)
  }

  // Rows stay in place from one poll to the next, so that their buttons keep the focus.
  #showRows(rows) {
    const { key, columns } = this.#options
    const old = new Map([...this.#body.rows].map(element => [key(element.row), element]))
    const elements = rows.map(row => Object.assign(old.get(key(row)) ?? this.#newRow(), { row }))
    const focused = document.activeElement
    for (const element of old.values()) {
      if (!elements.includes(element)) element.remove()
    }
    elements.forEach((element, place) => {
      columns.forEach((column, i) => show(element.cells[i], column.cell(element.row)))
      if (this.#body.rows[place] !== element) this.#body.insertBefore(element, this.#body.rows[place] ?? null)
    })
    if (this.#body.contains(focused)) focused.focus({ preventScroll: true })
  }

  #newRow() {
    const { columns, actions } = this.#options
    const element = h("tr")
    for (const { title, className = "" } of columns) {
      const cell = h("td", { className })
      cell.dataset.title = title // A phone shows it beside the value.
      element.append(cell)
    }
    if (actions) element.append(h("td", { className: "actions" }, actions(() => element.row)))
    return element
  }

  #showOrder() {
    const direction = this.#sort.startsWith("-") ? "descending" : "ascending"
    this.#options.columns.forEach((column, i) => {
      const isSorted = column.sort?.replace("-", "") === this.#sort.replace("-", "")
      this.#headings[i].ariaSort = isSorted ? direction : null
    })
  }

  #showCounts(offset, shown, matched) {
    const { noun, empty } = this.#options
    const isNarrowed = Object.values(this.selection).some(Boolean)
    show(this.#count, counted(matched, noun))
    show(this.#empty, isNarrowed ? `No ${noun} matches.` : empty)
    show(this.#position, `${count(offset + 1)}–${count(offset + shown)} of ${count(matched)}`)
    this.#empty.hidden = matched > 0
    this.#pager.hidden = this.#lastPage === 1
    // A button that was truly disabled would lose the focus.
    this.#previous.ariaDisabled = this.#page === 1
    this.#next.ariaDisabled = this.#page === this.#lastPage
  }
}
