// The flame graph's page. Names travel as JSON, and the page's code only ever shows them as text.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { Frame } from '../recording/stacks.ts';
import { subjectText } from '../runs/describe.ts';
import { plain } from '../text.ts';
import type { PageData, PageFrame, PageNode } from './page-data.ts';
import { drawnFrames, offCpuPaths, onCpuPaths, type Path } from './paths.ts';
import { summaryOf, type Query, type Selection } from './query.ts';

interface Branch {
  frame: number;
  depth: number;
  weight: number;
  children: Map<number, Branch>;
}

class PageFrames {
  readonly list: PageFrame[] = [{ name: 'all', file: '', kind: 'note' }];
  private readonly ids = new Map<string, number>();

  idOf(frame: Frame | string): number {
    const { label, file, kind } =
      typeof frame === 'string' ? { label: frame, file: '', kind: 'thread' as const } : frame.function;
    const key = `${kind}\0${label}\0${file}`;
    let id = this.ids.get(key);
    if (id === undefined) {
      const isLibrary = /\.so(\.|$)|^\[/.test(basename(file));
      id =
        this.list.push({
          name: plain(label),
          file: plain(file),
          kind: kind !== 'user' ? kind : isLibrary ? 'library' : 'program',
        }) - 1;
      this.ids.set(key, id);
    }
    return id;
  }
}

function nodesOf({ profile }: Query, paths: Path[], frames: PageFrames): PageNode[] {
  const root: Branch = { frame: 0, depth: 0, weight: 0, children: new Map() };
  for (const path of paths) {
    let branch = root;
    root.weight += path.weight;
    for (const frame of drawnFrames(profile, path).map((drawn) => frames.idOf(drawn))) {
      const child = branch.children.get(frame) ?? { frame, depth: branch.depth + 1, weight: 0, children: new Map() };
      branch.children.set(frame, child);
      (branch = child).weight += path.weight;
    }
  }
  const nodes: PageNode[] = [];
  for (let pending = [root], branch; (branch = pending.pop());) {
    nodes.push([branch.frame, branch.depth, branch.weight]);
    for (const child of [...branch.children.values()].sort((a, b) => a.weight - b.weight)) pending.push(child);
  }
  return nodes;
}

export function flamePage(query: Query, { offCpu }: Selection): string {
  const { profile, caveats } = query;
  const { header } = profile;
  const frames = new PageFrames();
  const graphs: PageData['graphs'] = [
    { title: 'On CPU', unit: 'samples', nodes: nodesOf(query, onCpuPaths(query), frames) },
  ];
  if (header.offCpu)
    graphs.push({ title: 'Off CPU', unit: 'microseconds', nodes: nodesOf(query, offCpuPaths(query), frames) });
  const data: PageData = {
    title: plain(subjectText(header)),
    summary: plain(
      `${summaryOf(profile)} · Linux ${header.release} on ${header.architecture} · ${header.startedAt.slice(0, 16).replace('T', ' ')} UTC`,
    ),
    caveats: caveats.map(plain),
    frames: frames.list,
    graphs: offCpu ? graphs.reverse() : graphs,
  };

  const asset = (name: string): string => readFileSync(new URL(`page/${name}`, import.meta.url), 'utf8');
  const [script, style] = [asset('flame.js'), asset('flame.css')];
  const allowed = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${allowed(script)}; style-src ${allowed(style)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Flame graph</title>
<style>${style}</style>
${asset('flame.html')}<script id="data" type="application/json">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>
<script>${script}</script>
</html>
`;
}
