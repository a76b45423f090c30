// Session.storage is a tree of proxies that refuse writes unless they belong to
// the use block that is running.
(() => {
  const known = new WeakMap() // proxy to { target, path, tree }
  let open = null

  const newTree = root => ({ root, proxies: new WeakMap() })

  function guard(target, path, tree) {
    if (target === null || typeof target !== "object" || target instanceof Date) return target
    if (tree.proxies.has(target)) return tree.proxies.get(target)
    const writable = () => {
      if (tree !== open) throw new TypeError("Session.storage can be written only inside use(Session.storage, s => { ... })")
    }
    const plain = value => {
      const source = known.get(value)
      if (!source) return value
      return source.tree === tree ? source.target : JSON.parse(JSON.stringify(value))
    }
    const proxy = new Proxy(target, {
      get: (t, key) => (Object.hasOwn(t, key) ? guard(t[key], [...path, key], tree) : t[key]),
      set(t, key, value) {
        writable()
        if (Object.hasOwn(t, key)) return Reflect.set(t, key, plain(value))
        return Reflect.defineProperty(t, key, { value: plain(value), writable: true, enumerable: true, configurable: true })
      },
      deleteProperty: (t, key) => (writable(), Reflect.deleteProperty(t, key)),
      defineProperty: (t, key, property) => (writable(), Reflect.defineProperty(t, key, property)),
    })
    tree.proxies.set(target, proxy)
    known.set(proxy, { target, path, tree })
    return proxy
  }

  const top = tree => guard(tree.root, [], tree)

  return {
    view: text => top(open ?? newTree(JSON.parse(text))),

    pathOf(part) {
      if (!known.has(part)) throw new TypeError("use takes Session.storage, or an object inside it")
      return known.get(part).path
    },

    at: path => path.reduce((part, key) => part?.[key], top(open)),

    edit(storage, path, block) {
      open = newTree(storage)
      try {
        const result = block(this.at(path))
        if (result instanceof Promise) throw new TypeError("a use block cannot be async")
        return { storage, result }
      } finally {
        open = null
      }
    },
  }
})()
