import { Pump } from "../pump.js";
import type { Handler, Run } from "../run.js";

export function tester(run: Run): Handler {
  return {
    async handle(input) {
      const pump = new Pump(
        run,
        input,
        { passThrough: run.settings.force },
        { checksAgreement: true, goesOnAfterEntryFaults: true },
      );
      pump.leaveDataTo({});
      try {
        await pump.until(() => false);
      } finally {
        pump.close();
      }
      if (pump.hasEntryFaults) return;
      run.report.detail(
        input.path,
        run.decoding.verify === false ? " OK, but for the checksums, which were skipped" : " OK",
      );
      pump.reportEnd();
    },
  };
}
