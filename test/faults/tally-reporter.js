// Ends `npm run faults` with how often each fault struck in the tests that passed.
export default class TallyReporter {
  totals = {};

  onTestCaseResult(test) {
    if (test.result().state !== 'passed') return;
    for (const [fault, count] of Object.entries(test.meta().faults ?? {})) {
      this.totals[fault] = (this.totals[fault] ?? 0) + count;
    }
  }

  onTestRunEnd() {
    for (const fault of Object.keys(this.totals).sort()) console.log(String(this.totals[fault]).padStart(5), fault);
  }
}
