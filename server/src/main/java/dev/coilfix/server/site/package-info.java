/**
 * Sites: the description of one installation, with its parsing, storage and routes. Start with {@link Site}, and then
 * {@link SiteRegistry}, which holds all sites and publishes a {@link SiteChangedEvent} for each change.
 */
@NullMarked
package dev.coilfix.server.site;

import org.jspecify.annotations.NullMarked;
