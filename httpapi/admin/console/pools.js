// The table of pools and the form for one, which several pages share.
import { addressOf } from "./address.js"
import { change, get } from "./api.js"
import { link, styled } from "./dom.js"
import { count } from "./format.js"
import { ask, nameField, numberField } from "./forms.js"
import { meter } from "./gauge.js"
import { pageOf, Table } from "./table.js"

export async function allPools() {
  const { pools } = await get("pools")
  return pools
}

export const perUserOf = pool => (pool.perUser > 0 ? count(pool.perUser) : "any")

export function poolTable(options) {
  return new Table({
    id: "pools",
    noun: "pool",
    empty: "There is no pool yet. A pool limits how many people or programs use one application or tool at once.",
    sort: "name",
    key: pool => pool.name,
    load: async query => pageOf(await allPools(), query, pool => [pool.name]),
    columns: [
      { title: "Pool", sort: "name", cell: pool => link(addressOf("pools/" + pool.name), pool.name) },
      { title: "In use", sort: "-used", cell: pool => styled("use", meter(pool), `${count(pool.used)} of ${count(pool.limit)}`) },
      { title: "Waiting", sort: "-waiting", className: "number", cell: pool => styled(pool.waiting > 0 ? "warn" : "", count(pool.waiting)) },
      { title: "Highest ever", sort: "-peak", className: "number", cell: pool => count(pool.peak) },
      { title: "For each owner", sort: "-perUser", className: "number", cell: perUserOf },
    ],
    ...options,
  })
}

// editPool changes a pool, or adds one if it is given none.
export function editPool(pool) {
  ask({
    title: pool ? `Change ${pool.name}` : "Add a pool",
    content: [
      !pool && nameField(),
      numberField("Limit", "limit", pool?.limit ?? "", "Lowering it ends no lease."),
      numberField("Licenses for each owner", "perUser", pool?.perUser ?? 0, "0 allows any number."),
    ],
    async submit(fields) {
      const name = pool?.name ?? fields.name.value
      const isTaken = !pool && (await allPools()).some(other => other.name === name)
      if (isTaken) throw new Error(`There is a pool named ${name} already.`)
      await change("PUT", "pools/" + name, { limit: fields.limit.valueAsNumber, perUser: fields.perUser.valueAsNumber })
      return `Saved the pool ${name}.`
    },
  })
}
