/** Separators, the `:` of drives and streams, wildcards, and controls. */
const FORBIDDEN_CHARACTER = /[<>:"/\\|?*]|[^ -\uffff]/;
/** Windows drops these, so the name would stand for another. */
const DROPPED_END = /[. ]$/;
/** These are devices in every folder, and with any extension. */
const DEVICE = /^(?:CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(?:COM|LPT)[\d\xb9\xb2\xb3]) *(?:\.|$)/i;

/** Whether one component of a path would be anything but a plain file of that name on Windows. */
export function isUnsafeOnWindows(name: string): boolean {
  return name === "" || FORBIDDEN_CHARACTER.test(name) || DROPPED_END.test(name) || DEVICE.test(name);
}
