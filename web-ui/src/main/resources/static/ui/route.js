/** Stands for the "new site" page in a URL. It is not a valid site id, so it cannot clash with one. */
export const NEW_SITE = "+";

/**
 * Parses the URL's fragment, which holds the site, the page and an optional item, so that any view can be bookmarked.
 */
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
