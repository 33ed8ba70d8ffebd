/** No site can have this id. */
export const NEW_SITE = "+";

/** The address holds the site, the page and perhaps an item on it, so that any view can be bookmarked. */
export function currentRoute() {
  const [, site = "", page = "", item = ""] = location.hash.split("/");
  return { site, page, item };
}

/**
 * @param {string} site
 * @param {string} page
 * @param {string} [item]
 */
export const linkTo = (site, page, item) => ["#", site, page, ...(item ? [item] : [])].join("/");
