// Runs the cases of one fuzzer: `node SCRIPT FUZZER SEED COUNT [FIRST]`. A case depends only on the seed and its number.
// Faults go to stderr, and the count of inputs that the parser accepted to stdout.

import { globs } from "./glob.js";
import { indexFiles } from "./index-files.js";
import { Random } from "./random.js";
import { paxRecords, sparseMaps, tarHeaders } from "./tar.js";
import { tarTables } from "./tar-tables.js";
import { zipCopies, zipDirectories, zipRebuilds, zipStreams } from "./zip.js";

const FUZZERS = {
  tarHeaders,
  paxRecords,
  sparseMaps,
  zipDirectories,
  zipStreams,
  zipRebuilds,
  zipCopies,
  indexFiles,
  tarTables,
  globs,
};
/** Only a huge input shows work that grows too fast. Each round starts with one of every kind that a fuzzer has. */
const HUGE_CASES_PER_ROUND = 12;
const CASES_PER_ROUND = 50_000;
const MAX_FAULTS = 10;

const [name, ...numbers] = process.argv.slice(2);
const [seed, count, first = 0] = numbers.map(Number);
// Stack traces take longer than the parsers, so only a case that is run alone gets them.
if (count > 1) Error.stackTraceLimit = 0;
const tally = { caseCount: 0, acceptedCount: 0, faultCount: 0 };
for (let number = first; number < first + count && tally.faultCount < MAX_FAULTS; number++) {
  const hugeNumber = number % CASES_PER_ROUND < HUGE_CASES_PER_ROUND ? number % CASES_PER_ROUND : undefined;
  tally.caseCount++;
  try {
    if (FUZZERS[name](new Random(seed, number), hugeNumber, seed, number)) tally.acceptedCount++;
  } catch (error) {
    tally.faultCount++;
    console.error(`${error.stack}\nTo repeat it: node ${process.argv[1]} ${name} ${seed} 1 ${number}`);
  }
}
console.log(JSON.stringify(tally));
