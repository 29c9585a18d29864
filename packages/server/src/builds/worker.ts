// A worker thread: compiles and signs.
import { compile } from '@tapline/compiler';
import { signerOf, TaplineError, type Target, type TargetFile, type TargetQuery } from '@tapline/module';
import { workerData } from 'piscina';
import type { PassReport } from '../protocol/messages.ts';
import { signResult } from '../protocol/results.ts';
import { queryKey, type Job, type JobOutcome, type Progress, type Task, type WorkerSetup } from './job.ts';
import { withBinariesPinned } from './pin-binaries.ts';
import { RecentFiles } from './recent-files.ts';

const KEPT_BYTES = 64 * 1024 * 1024;

const signer = signerOf((workerData as WorkerSetup).privateKey);
// Handing the compiler the same object for the same file lets it keep what it has parsed.
const recentFiles = new RecentFiles(KEPT_BYTES);

class Question extends Error {
  constructor(readonly query: TargetQuery) {
    super('the target has to be asked');
  }
}

export default function runTask({ job, progress }: Task): JobOutcome {
  const report = (message: Progress): void => progress.postMessage(message);
  const passes: PassReport[] = [];
  report('started');
  try {
    const result = compile(job.request, targetOf(job), (pass, summary) => {
      passes.push({ pass, summary });
      report({ pass, summary });
    });
    return { kind: 'done', result: signResult(withBinariesPinned(result, job.answers), signer), passes };
  } catch (error) {
    if (error instanceof Question) return { kind: 'question', query: error.query };
    if (!(error instanceof TaplineError)) throw error;
    return { kind: 'refused', refusal: { code: error.code, message: error.message, remedy: error.remedy } };
  }
}

function targetOf({ release, architecture, answers }: Job): Target {
  const files = new Map(answers.map(({ query, file }) => [queryKey(query), file && familiar(file)]));
  return {
    release,
    architecture,
    read(query) {
      if (!files.has(queryKey(query))) throw new Question(query);
      return files.get(queryKey(query));
    },
  };
}

function familiar(file: TargetFile): TargetFile {
  const known = recentFiles.find(file.digest) ?? recentFiles.keep(file);
  return known.path === file.path ? known : { ...known, path: file.path };
}
