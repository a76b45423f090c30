// Shows use against a limit.
import { figures, h, styled } from "./dom.js"
import { count } from "./format.js"

// meter only repeats the figures that stand beside it, so a screen reader skips it.
export function meter({ used, limit }) {
  let className = ""
  if (used >= limit) className = "bad"
  else if (used >= 0.9 * limit) className = "warn"
  return h("progress", { className, max: Math.max(limit, 1), value: used, ariaHidden: true })
}

// gauge takes the login licenses or a pool, and further pairs of a label and a value.
export function gauge({ used, limit, peak }, ...more) {
  return [
    h("p", { className: "figure" }, h("b", {}, count(used)), " ", styled("tight", `of ${count(limit)} in use`)),
    meter({ used, limit }),
    figures([["Free", count(Math.max(limit - used, 0))], ["Highest ever", count(peak)], ...more]),
  ]
}
