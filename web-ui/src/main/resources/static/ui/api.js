const READ_TIMEOUT_MS = 8000;
const NOT_MODIFIED = 304;

/** An error response from the server, with its HTTP status and the detail of its problem document. */
export class ApiError extends Error {
  /**
   * @param {number} status
   * @param {string} detail
   */
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

/**
 * Paths are relative, so that the pages work under any prefix that a proxy gives them.
 *
 * @param {string} path a path below the API's root
 */
export const apiUrl = (path) => `api/v1${path}`;

/** @param {string} id */
export const sitePath = (id) => `/sites/${encodeURIComponent(id)}`;

/**
 * @param {string} method
 * @param {string} path
 * @param {unknown} [body] a file is sent as it is, and anything else as JSON
 * @param {Record<string, string>} [headers]
 * @returns {Promise<{json: any, etag: string}>} without json if the answer has none, as when it is "not modified"
 */
export async function send(method, path, body, headers) {
  const response = await fetch(apiUrl(path), {
    method,
    headers,
    body: body === undefined || body instanceof Blob ? body : JSON.stringify(body),
    cache: "no-store",
    // Only GET requests time out, because a calibration capture responds only when it has finished.
    signal: method === "GET" ? AbortSignal.timeout(READ_TIMEOUT_MS) : undefined,
  });
  const etag = response.headers.get("ETag") ?? "";
  if (response.status === NOT_MODIFIED) {
    return { json: undefined, etag };
  }
  const json = response.headers.get("Content-Type")?.includes("json") ? await response.json() : undefined;
  if (!response.ok) {
    throw new ApiError(response.status, json?.detail ?? `the server answered ${response.status}`);
  }
  return { json, etag };
}

/** @param {string} path */
export const get = async (path) => (await send("GET", path)).json;

/**
 * @param {string} path
 * @param {unknown} [body]
 */
export const post = async (path, body) => (await send("POST", path, body)).json;

/**
 * Returns whether an exception came from the server or the network, as opposed to a bug in the page.
 *
 * @param {unknown} failure
 */
export const isRequestFailure = (failure) =>
  failure instanceof ApiError ||
  failure instanceof DOMException ||
  (failure instanceof TypeError && /fetch|network|load failed/i.test(failure.message));

/**
 * Returns the message to show for a failed request, and rethrows any other exception.
 *
 * @param {unknown} failure
 */
export function failureMessage(failure) {
  if (!isRequestFailure(failure)) {
    throw failure;
  }
  return failure instanceof ApiError ? failure.message : "the server cannot be reached";
}
