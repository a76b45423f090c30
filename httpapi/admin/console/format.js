// Writes numbers and times for people.
import { now } from "./api.js"
import { h } from "./dom.js"

export const second = 1000
export const minute = 60 * second
export const hour = 60 * minute
export const day = 24 * hour

export const count = n => n.toLocaleString()

export const counted = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`

export const sumOf = (rows, name) => rows.reduce((sum, row) => sum + (row[name] ?? 0), 0)

export const mostOf = (rows, name) => rows.reduce((most, row) => Math.max(most, row[name] ?? 0), 0)

export function duration(length) {
  if (length < 90 * second) return `${Math.round(length / second)} s`
  if (length < 90 * minute) return `${Math.round(length / minute)} min`
  if (length < 2 * day) return `${Math.round(length / hour)} h`
  return `${count(Math.round(length / day))} days`
}

export const dateAndTime = new Intl.DateTimeFormat([], { dateStyle: "medium", timeStyle: "short" })
const timeOfDay = new Intl.DateTimeFormat([], { timeStyle: "medium" })

const timeElement = (time, text) => h("time", { title: dateAndTime.format(time) }, text)

// when leaves out the date of a time today.
export function when(text) {
  const time = new Date(text)
  const isToday = time.toDateString() === new Date(now()).toDateString()
  return timeElement(time, (isToday ? timeOfDay : dateAndTime).format(time))
}

export function ago(text) {
  const time = new Date(text)
  const age = now() - time
  return timeElement(time, age < 5 * second ? "just now" : `${duration(age)} ago`)
}

export function ahead(text) {
  const time = new Date(text)
  return timeElement(time, `in ${duration(Math.max(time - now(), 0))}`)
}
