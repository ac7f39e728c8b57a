// Other names for what a walk has found. The archive must still be safe to unpack.

import { namesAbove } from "../archive/selection.js";
import { shortened } from "../base/text.js";
import { withSlashes } from "../disk/entry-names.js";
import { EntryRefusal, type Named, namesOf, rootOf } from "../disk/entry-path.js";
import type { Found } from "./found-file.js";
import { clash, UnfitInput, UnfitInputs } from "./troubles.js";

/** Throws `UnfitInputs` for all names that are unsafe or clash. A folder whose name comes out empty is the archive's top. */
export function renamed(items: Found[], rename: (item: Found) => string): Found[] {
  const byName = new Map<string, Found>();
  const failures: UnfitInput[] = [];
  for (const item of items) {
    const given = rename(item);
    try {
      const name = given === item.name ? given.replace(/\/$/, "") : checkedName(item, withSlashes(given));
      const earlier = byName.get(name);
      // Two folders of one name become one.
      if (earlier && (earlier.type !== "folder" || item.type !== "folder"))
        failures.push(clash(item.path, earlier.path));
      if (!earlier && name !== "") byName.set(name, { ...item, name: item.type === "folder" ? `${name}/` : name });
    } catch (error) {
      if (!(error instanceof EntryRefusal)) throw error;
      error.message = `its new name ${JSON.stringify(shortened(given))} is refused, since ${error.message}`;
      failures.push(Object.assign(new UnfitInput(item.path, error), { mayBeLeftOut: false }));
    }
  }
  for (const [name, { path }] of byName) {
    const above = namesAbove(name)
      .map((folder) => byName.get(folder))
      .find((other) => other && other.type !== "folder");
    if (above) failures.push(clash(path, above.path));
  }
  if (failures.length > 0) throw new UnfitInputs(failures);
  return [...byName.values()];
}

/** Without `.`, doubled slashes, and a slash at the end. */
function checkedName({ type }: Found, path: string): string {
  const named: Named = { name: path, path, type, nameReading: "sure", isFromUnix: true };
  if (rootOf(named) !== "") throw new EntryRefusal("UNSAFE_NAME", "it is absolute");
  return namesOf(named).join("/");
}
