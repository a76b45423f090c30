// The fragment names the page and holds its settings, as in #/sessions?search=ann&sort=user.
// A fragment needs no route on the node, and works behind a proxy that adds a prefix.

export function currentAddress() {
  const [, path, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/)
  return { path, settings: new URLSearchParams(query) }
}

export function addressOf(path, settings = {}) {
  const query = String(new URLSearchParams(settings))
  return `#/${path}${query && "?" + query}`
}

export const setting = name => currentAddress().settings.get(name) ?? ""

// remember puts a setting into the address, or takes an empty one out. It adds no step for the Back button.
export function remember(name, value) {
  const { path, settings } = currentAddress()
  if (value) settings.set(name, value)
  else settings.delete(name)
  history.replaceState(null, "", addressOf(path, settings))
}
