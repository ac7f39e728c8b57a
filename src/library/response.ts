// What the status and the headers of a `Response` say about a body that is not the compressed data that was expected.

import { HIDES_CORS_HEADERS, warn } from "#runtime";
import { addToMessage, DecompressError } from "../base/errors.js";
import type { Source } from "../base/source.js";

/** Returns the error. If the source is a failed response and the fault is in its data, the message gains the status. */
export function withStatus(error: unknown, { response }: Source): unknown {
  if (error instanceof DecompressError && response?.ok === false)
    addToMessage(error, `the response has the HTTP status ${response.status}`);
  return error;
}

/** Like `withStatus`, for the functions that have the option `passThrough`. */
export function withResponseAdvice(error: unknown, source: Source): unknown {
  const { response } = source;
  if (error instanceof DecompressError && response?.ok && mayBeDecoded(response, error))
    addToMessage(error, 'fetch has already decoded a body with a Content-Encoding, so set the option "passThrough"');
  return withStatus(error, source);
}

function mayBeDecoded({ headers, type, redirected }: Response, { code, detail }: DecompressError): boolean {
  // A page at the end of a redirect is a sign-in page, which must not be passed through as the data.
  if (redirected && (detail === "html" || headers.get("content-type")?.includes("html"))) return false;
  if (code !== "UNKNOWN_FORMAT" && code !== "EMPTY_INPUT") return false;
  return (HIDES_CORS_HEADERS && type === "cors") || (headers.get("content-encoding") ?? "identity") !== "identity";
}

/** `passThrough` takes an error page for data. That is not refused, since a program may mean to read the page. */
export function warnOfFailedStatus({ response }: Source): void {
  if (response?.ok !== false) return;
  const advice = "check response.ok first, and pass response.body to read such a page on purpose";
  warn(`the response has the HTTP status ${response.status}, so its body may be an error page; ${advice}`);
}
