// A worker thread: compiles and signs.
import { parentPort } from 'node:worker_threads';
import { TaplineError } from '@tapline/base';
import { queryKey, type PassReport, signResult } from '@tapline/build';
import { compile } from '@tapline/compiler';
import { signerOf, type Target, type TargetFile, type TargetQuery } from '@tapline/module';
import { workerData } from 'piscina';
import { asRefusal } from '../protocol/messages.ts';
import type { Job, JobOutcome, Progress, Task, WorkerSetup } from './job.ts';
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

export default function runTask({ id, job }: Task): JobOutcome {
  const report = (news: Progress['news']): void => parentPort?.postMessage({ id, news } satisfies Progress);
  const used = new Set<string>();
  const passes: PassReport[] = [];
  report('started');
  try {
    const result = compile(job.request, targetOf(job, used), (pass, summary) => {
      passes.push({ pass, summary });
      report({ pass, summary });
    });
    const signed = signResult(withBinariesPinned(result, job.answers), signer);
    return { kind: 'done', result: signed, passes, used: [...used] };
  } catch (error) {
    if (error instanceof Question) return { kind: 'question', query: error.query };
    if (!(error instanceof TaplineError)) throw error;
    return { kind: 'refused', refusal: asRefusal(error) };
  }
}

function targetOf({ release, architecture, answers }: Job, used: Set<string>): Target {
  const files = new Map(answers.map(({ query, file }) => [queryKey(query), file && familiar(file)]));
  return {
    release,
    architecture,
    read(query) {
      const key = queryKey(query);
      if (!files.has(key)) throw new Question(query);
      used.add(key);
      return files.get(key);
    },
  };
}

function familiar(file: TargetFile): TargetFile {
  const known = recentFiles.find(file.digest) ?? recentFiles.keep(file);
  return known.path === file.path ? known : { ...known, path: file.path };
}
