// Ends a test run by saying what was skipped, and why.
export default class SkipReporter {
  onTestRunEnd(modules) {
    const filesByReason = new Map();
    for (const module of modules) {
      for (const test of module.children.allTests('skipped')) {
        const reason = test.result().note ?? 'left out of this run';
        filesByReason.set(reason, [...(filesByReason.get(reason) ?? []), module.relativeModuleId]);
      }
    }
    for (const [reason, files] of filesByReason) {
      console.log(`Skipped ${files.length}: ${reason}`);
      for (const file of new Set(files)) console.log(`    ${file}`);
    }
  }
}
