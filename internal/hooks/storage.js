// Session.storage is a tree of proxies. Each stands for a place: an object, the
// copy of the storage that holds it, and its path there. Only the copy that a use
// block is working on can be written.
(parse, commit) => {
  // Taken from the global object, since hooks.js may declare these names for itself.
  // goja builds a built-in on first use, so this file gets by with few, and no iterators.
  const { Array, Map, Object, Proxy, Reflect, TypeError } = globalThis

  const places = new Map() // by proxy
  let open = null // the copy of the running block
  let latest = null // the copy that was last read outside a block

  const copyOf = text => ({ text, root: parse(text), proxies: new Map(), moved: [] })
  const isObject = value => value !== null && typeof value === "object"

  function proxyOf(target, path, copy) {
    // The methods of a Date, which a block may store, do not work through a proxy.
    if (!isObject(target) || typeof target.toJSON === "function" || places.has(target)) return target
    if (!copy.proxies.has(target)) {
      const place = { target, path, copy }
      const proxy = new Proxy(target, trapsOf(place))
      copy.proxies.set(target, proxy)
      places.set(proxy, place)
    }
    return copy.proxies.get(target)
  }

  function trapsOf(place) {
    const get = (_, key) => {
      const { target, path, copy } = place
      return Object.hasOwn(target, key) ? proxyOf(target[key], path.concat(key), copy) : target[key]
    }
    const writable = () => {
      if (place.copy === open) return place.target
      if (open) throw new TypeError("this part of Session.storage was read before the use block: reach it through the block's argument")
      throw new TypeError("Session.storage can be written only inside use(Session.storage, s => { ... })")
    }
    const set = (_, key, value) => {
      const target = writable()
      const source = places.get(value)
      if (source) value = source.copy === open ? source.target : parse(JSON.stringify(value))
      // Defined rather than assigned, so that "__proto__" is a key like any other.
      return Object.hasOwn(target, key)
        ? Reflect.set(target, key, value)
        : Reflect.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true })
    }
    const refuse = () => {
      writable()
      throw new TypeError("Session.storage holds plain JSON values: assign and delete them")
    }
    return {
      get,
      set,
      deleteProperty: (_, key) => Reflect.deleteProperty(writable(), key),
      has: (_, key) => key in place.target,
      ownKeys: () => Reflect.ownKeys(place.target),
      getOwnPropertyDescriptor(_, key) {
        const own = Reflect.getOwnPropertyDescriptor(place.target, key)
        return own && { value: get(_, key), writable: true, enumerable: own.enumerable, configurable: own.configurable }
      },
      defineProperty: refuse,
      preventExtensions: refuse,
      setPrototypeOf: refuse,
    }
  }

  // enter moves a place into the open copy, so that the block may write through
  // the reference that use was given, as in 4D, as well as through its argument.
  function enter(place, block) {
    if (place.copy !== open) {
      const target = place.path.reduce((part, key) => (isObject(part) && Object.hasOwn(part, key) ? part[key] : null), open.root)
      if (!isObject(target) || Array.isArray(target) !== Array.isArray(place.target)) {
        throw new TypeError(`Session.storage.${place.path.join(".")} is no longer there`)
      }
      open.moved.push({ place, before: { ...place } })
      Object.assign(place, { target, copy: open })
    }
    const result = block(proxyOf(place.target, place.path, open))
    if (typeof result?.then === "function") throw new TypeError("a use block cannot be async")
    return result
  }

  function use(part, block) {
    const place = places.get(part)
    if (!place || typeof block !== "function") throw new TypeError("use takes Session.storage, or an object inside it, and a function")
    if (open) return enter(place, block)

    let attempt, result
    const abandon = () => attempt?.moved.forEach(move => Object.assign(move.place, move.before))
    latest = null
    try {
      commit(text => {
        abandon()
        open = attempt = copyOf(text)
        try {
          result = enter(place, block)
          return open.root
        } finally {
          open = null
        }
      })
    } catch (error) {
      abandon()
      throw error
    }
    return result
  }

  function read(text) {
    if (!open && latest?.text !== text) latest = copyOf(text)
    const copy = open ?? latest
    return proxyOf(copy.root, [], copy)
  }

  return { read, use }
}
