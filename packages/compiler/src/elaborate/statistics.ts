// `<<<`, the extractors and histograms.
import { bucketCount, MOST_BUCKETS, type GlobalReference, type Histogram, type Statement } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type * as ast from '../syntax/index.ts';
import { local, sequence } from '../tree/nodes.ts';
import { structuralKey } from '../tree/numbering.ts';
import type { GlobalDraft, Typed } from './drafts.ts';
import { lowerAs } from './expressions.ts';
import { placed, type Scope, typeAt } from './scope.ts';
import { noteWrite, referenceTo, requireGlobal, settleHolding } from './variables.ts';

function lowerStatistic(scope: Scope, node: ast.Expression): { global: GlobalDraft; statistic: GlobalReference } {
  if (node.kind !== 'identifier' && node.kind !== 'index') {
    throw new CompileError(node.at, 'a statistic must be a global, or an entry of an array');
  }
  const global = requireGlobal(scope, node.kind === 'index' ? node.array : node, 'a statistic');
  const statistic = referenceTo(scope, global, node.kind === 'index' ? node.keys : [], node.at);
  settleHolding(global, 'statistic', node.at);
  return { global, statistic };
}

export function lowerRecord(scope: Scope, node: ast.Expression & { kind: 'record' }): Statement & { op: 'record' } {
  const { global, statistic } = lowerStatistic(scope, node.target);
  noteWrite(scope, global, node.target.at);
  return { op: 'record', statistic, value: lowerAs(scope, node.value, 'long', 'a sample'), ...placed(scope, node.at) };
}

/** As an expression, `<<<` gives its sample. */
export function lowerRecordValue(scope: Scope, node: ast.Expression & { kind: 'record' }): Typed {
  const type = typeAt(scope, 'long', node.at);
  const sample = local(scope.variables.temporary(type, node.at).index);
  const record = lowerRecord(scope, node);
  return { code: sequence([{ ...record, value: { op: 'assign', place: sample, value: record.value } }], sample), type };
}

export function lowerExtract(scope: Scope, node: ast.Expression & { kind: 'extract' }): Typed {
  const { extractor, at, shift = 0 } = node;
  const { global, statistic } = lowerStatistic(scope, node.statistic);
  global.read = true;
  global.extractors.add(extractor);
  if (extractor === 'variance' && (global.varianceShift ??= shift) !== shift) {
    throw new CompileError(at, `@variance of '${global.name}' is already used with the shift ${global.varianceShift}`);
  }
  return { code: { op: 'extract', extractor, statistic, ...placed(scope, at) }, type: typeAt(scope, 'long', at) };
}

function shapeOf({ linear, at }: ast.Histogram): Histogram {
  if (!linear) return { kind: 'log' };
  const shape = { kind: 'linear', ...linear } as const;
  if (linear.step < 1n) throw new CompileError(at, "a linear histogram's interval must be 1 or more");
  if (linear.high < linear.low) throw new CompileError(at, 'a linear histogram must not end before it starts');
  if (bucketCount(shape) > MOST_BUCKETS) {
    throw new CompileError(at, `a histogram has at most ${MOST_BUCKETS} buckets`, {
      hint: 'use a wider interval, or @hist_log',
    });
  }
  return shape;
}

export function lowerHistogram(
  scope: Scope,
  node: ast.Histogram,
): { global: GlobalDraft; statistic: GlobalReference; shape: Histogram } {
  const { global, statistic } = lowerStatistic(scope, node.statistic);
  const shape = shapeOf(node);
  global.read = true;
  global.histogram ??= { shape, at: node.at };
  if (structuralKey(global.histogram.shape) !== structuralKey(shape)) {
    throw new CompileError(node.at, `'${global.name}' already has a histogram of another shape`, {
      notes: [{ message: 'that one is here', at: global.histogram.at }],
      hint: 'add the samples to a second statistic',
    });
  }
  return { global, statistic, shape };
}

export function lowerBucket(scope: Scope, node: ast.Expression & { kind: 'bucket' }): Typed {
  const { statistic } = lowerHistogram(scope, node.histogram);
  const index = lowerAs(scope, node.index, 'long', "a bucket's index");
  return { code: { op: 'bucket', statistic, index, ...placed(scope, node.at) }, type: typeAt(scope, 'long', node.at) };
}
