// Parses and merges Prometheus text from a script's `probe prometheus`, or from several hosts' runs.
import { heading, sample, SERIES_ENDINGS, textOf, type MetricType } from './text.ts';

interface Family {
  help?: string;
  type?: MetricType;
  lines: string[];
}

/** Values are kept as they were written, with their escapes. */
type Labels = Map<string, string>;

const NAME = '[a-zA-Z_:][\\w:]*';
const NUMBER = '[+-]?(?:(?:\\d+(?:\\.\\d*)?|\\.\\d+)(?:[eE][+-]?\\d+)?|[iI]nf)|NaN';
const HELP = new RegExp(`^#[ \\t]+HELP[ \\t]+(${NAME})[ \\t]+(.+)$`, 's');
const TYPE = new RegExp(`^#[ \\t]+TYPE[ \\t]+(${NAME})[ \\t]+(counter|gauge|histogram|summary|untyped)$`);
const SAMPLE = new RegExp(`^(${NAME})(?:[ \\t]*\\{(.*)\\}[ \\t]*|[ \\t]+)((?:${NUMBER})(?:[ \\t]+-?\\d+)?)$`, 's');
const LABEL = /[ \t]*([a-zA-Z_]\w*)[ \t]*=[ \t]*"((?:[^"\\]|\\["\\n])*)"[ \t]*(?:,[ \t]*|$)/y;
const DEFAULT_HELP = 'Given by the script.';
const STRAYS_WARNING =
  'probe prometheus gave lines that are not NAME{LABEL="TEXT"} NUMBER. They are comments in the file __prometheus.';

export class Exposition {
  private readonly families = new Map<string, Family>();
  /** How often each series has been given. */
  private readonly seen = new Map<string, number>();

  /** Gives the lines that are not in the format, which are left out. `origin` is a label for every series. */
  add(text: string, origin?: [name: string, value: string]): string[] {
    return text.split('\n').filter((line) => !this.addLine(line.trim(), origin));
  }

  toString(): string {
    return [...this.families]
      .map(([name, { type = 'untyped', help = DEFAULT_HELP, lines }]) => heading(name, type, help) + lines.join(''))
      .join('');
  }

  private addLine(line: string, origin?: [string, string]): boolean {
    if (line === '' || line.startsWith('#')) {
      this.describe(line);
      return true;
    }
    const [, name, list = '', value] = SAMPLE.exec(line) ?? [];
    const labels = parseLabels(list);
    if (name === undefined || value === undefined || !labels) return false;
    if (origin) overrideLabel(labels, ...origin);
    // Prometheus would drop a second sample of one series.
    for (let times = this.count(name, labels); times > 1; times = this.count(name, labels)) {
      overrideLabel(labels, 'repeat', String(times));
    }
    const written = [...labels].map(([key, text]) => `${key}="${text}"`);
    this.family(this.familyNameOf(name)).lines.push(sample(name, written, value));
    return true;
  }

  private describe(comment: string): void {
    const [, helped, help] = HELP.exec(comment) ?? [];
    const [, typed, type] = TYPE.exec(comment) ?? [];
    if (helped) this.family(helped).help ??= help?.replace(/\\[\\n]?/g, (escape) => escape.padEnd(2, '\\'));
    if (typed) this.family(typed).type ??= type as MetricType;
  }

  /** To Prometheus, an empty label is no label. */
  private count(name: string, labels: Labels): number {
    const identity = JSON.stringify([name, [...labels].filter(([, value]) => value !== '').sort()]);
    const times = (this.seen.get(identity) ?? 0) + 1;
    this.seen.set(identity, times);
    return times;
  }

  private familyNameOf(series: string): string {
    const [, stem = '', ending = ''] = /^(.+)(_[a-z]+)$/.exec(series) ?? [];
    return SERIES_ENDINGS[this.families.get(stem)?.type ?? 'untyped']?.includes(ending) ? stem : series;
  }

  private family(name: string): Family {
    const family = this.families.get(name) ?? { lines: [] };
    this.families.set(name, family);
    return family;
  }
}

/** Normalises the output of `probe prometheus` for a scraper. `bytes` and the warning are byte strings. */
export function normaliseExposition(bytes: string, warn: (text: string) => void): Buffer {
  const exposition = new Exposition();
  const strays = exposition.add(textOf(bytes));
  if (strays.length > 0) warn(STRAYS_WARNING);
  return Buffer.from(exposition.toString() + strays.map((line) => `# Not a sample: ${line}\n`).join(''));
}

/** Every name that the series of a tidied text have, or may have. */
export function namesIn(text: string): string[] {
  return [...text.matchAll(/^# TYPE (\S+) (\w+)$/gm)].flatMap(([, name = '', type]) =>
    ['', ...(SERIES_ENDINGS[type as MetricType] ?? [])].map((ending) => name + ending),
  );
}

function parseLabels(list: string): Labels | undefined {
  const labels: Labels = new Map();
  for (LABEL.lastIndex = 0; LABEL.lastIndex < list.length;) {
    const [, name, value = ''] = LABEL.exec(list) ?? [];
    if (name === undefined || name === '__name__' || labels.has(name)) return undefined;
    labels.set(name, value);
  }
  return labels;
}

/** Sets a label. An existing label of that name is renamed, as Prometheus itself would do. */
function overrideLabel(labels: Labels, name: string, value: string): void {
  const earlier = labels.get(name);
  if (earlier !== undefined) overrideLabel(labels, `exported_${name}`, earlier);
  labels.set(name, value);
}
