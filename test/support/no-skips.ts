/** The reasons that no installation can remove. */
const EXPECTED_REASON = /^this (?:Node|machine) /;

/** A reporter for CI, which installs every tool. A test that is skipped there has lost its tool unnoticed. */
export default class NoSkips {
  onTestRunEnd(modules) {
    for (const test of modules.flatMap((module) => [...module.children.allTests("skipped")])) {
      const { note = "no reason is given" } = test.result();
      if (EXPECTED_REASON.test(note)) continue;
      console.error(`Skipped unexpectedly: ${test.fullName} (${note})`);
      process.exitCode = 1;
    }
  }
}
