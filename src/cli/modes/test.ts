import { isContent } from "../../formats/selection.js";
import { isUnknownToGunzip, passOverOrThrow, refuseUnsupported } from "../content.js";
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
      const mayPassOver = isUnknownToGunzip(run.settings, input);
      try {
        await pump.until((event) => {
          if (mayPassOver && event.type === "header" && isContent(event.header)) refuseUnsupported(event.header);
          return false;
        });
      } catch (error) {
        return passOverOrThrow(run, input, error);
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
