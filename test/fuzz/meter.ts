// Counts the work of a case, so that an endless loop or a quadratic one fails in the same way on every machine.
// A unit is one turn of a loop in `src`, one call of a function there, or one byte that a built-in makes, copies or scans.

let unitsLeft = Number.POSITIVE_INFINITY;

/** bundle.ts puts a call of this into every loop and function of `src`. */
export function spend(units) {
  unitsLeft -= units;
  if (unitsLeft < 0) throw new Error("the work or the memory is out of proportion to the input");
}

/** Adds to the allowance of the running action, as its output does. */
export function allow(units) {
  unitsLeft += units;
}

export function metered(allowedUnits, action) {
  unitsLeft = allowedUnits;
  try {
    const result = action();
    // The action may have caught the error.
    spend(0);
    return result;
  } finally {
    unitsLeft = Number.POSITIVE_INFINITY;
  }
}

function chargeFor(owner, names, costOf) {
  for (const name of names) {
    const builtIn = owner[name];
    owner[name] = function (...parameters) {
      const result = builtIn.apply(this, parameters);
      spend(costOf(this, parameters, result));
      return result;
    };
  }
}

const typedArray = Object.getPrototypeOf(Uint8Array.prototype);
const madeBytes = (_, [first], result) => (first instanceof ArrayBuffer ? 0 : result.length);
const scannedBytes = (bytes, [, from = 0], at) => Math.max(0, (at < 0 ? bytes.length : at) - from);
chargeFor(Buffer, ["alloc", "from"], madeBytes);
chargeFor(Buffer.prototype, ["toString"], madeBytes);
chargeFor(Buffer.prototype, ["indexOf"], scannedBytes);
chargeFor(typedArray, ["indexOf"], scannedBytes);
chargeFor(typedArray, ["slice"], madeBytes);
chargeFor(typedArray, ["set"], (_, [bytes]) => bytes.length);
chargeFor(String.prototype, ["includes", "replace", "replaceAll", "split"], (text) => text.length);
chargeFor(RegExp.prototype, ["test"], (_, [text]) => text?.length ?? 0);
