// What a flame graph's page is given to draw. page/flame.ts reads it.

export interface PageFrame {
  name: string;
  file: string;
  kind: 'thread' | 'program' | 'library' | 'kernel' | 'note';
}

/** Callers come before what they call, and siblings in the order in which they are drawn. The first is the root. */
export type PageNode = [frame: number, depth: number, weight: number];

export interface PageGraph {
  title: string;
  unit: 'samples' | 'microseconds';
  nodes: PageNode[];
}

export interface PageData {
  title: string;
  summary: string;
  caveats: string[];
  frames: PageFrame[];
  /** The first is shown first. */
  graphs: PageGraph[];
}
