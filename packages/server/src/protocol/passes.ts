import type { PassReport } from './messages.ts';

/** A build that starts again, with a file that it missed or on another server, goes through its first passes again. */
export function eachPassOnce(onPass: (report: PassReport) => void): (report: PassReport) => void {
  let last = 0;
  return (report) => {
    if (report.pass <= last) return;
    last = report.pass;
    onPass(report);
  };
}
