// Draws a flame graph in the browser, with callers above what they call. A name is only ever set as text.
import type { PageData, PageFrame, PageGraph } from '../src/views/page-data.ts';

interface Box {
  frame: PageFrame;
  depth: number;
  /** Where it begins, and how wide it is, in the graph's unit. */
  start: number;
  weight: number;
  self: number;
}

const NARROWEST_PIXELS = 1;
const NARROWEST_LABEL_PIXELS = 28;
const HINT = 'Click a frame to zoom in. Esc zooms out, and / goes to the search.';

const element = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
const data = JSON.parse(element('data').textContent ?? '') as PageData;
const search = element('search') as HTMLInputElement;
const boxOfButton = new WeakMap<EventTarget, Box>();

let graph: PageGraph | undefined;
let boxes: Box[] = [];
let zoomed: Box | undefined;

function layOut({ nodes }: PageGraph): Box[] {
  const line: Box[] = [];
  return nodes.map(([frame, depth, weight]) => {
    const caller = line[depth - 1];
    const start = caller ? caller.start + caller.weight - caller.self : 0;
    if (caller) caller.self -= weight;
    return (line[depth] = { frame: data.frames[frame] as PageFrame, depth, start, weight, self: weight });
  });
}

function amount(weight: number): string {
  if (graph?.unit === 'samples') return `${weight.toLocaleString('en')} sample${weight === 1 ? '' : 's'}`;
  return weight < 1e6 ? `${(weight / 1e3).toFixed(1)} ms` : `${(weight / 1e6).toFixed(2)} s`;
}

const share = (weight: number): string => `${((100 * weight) / (boxes[0]?.weight || 1)).toFixed(1)}%`;

function describe({ frame, weight, self }: Box): string {
  return `${frame.name}${frame.file && ` in ${frame.file}`}: ${amount(weight)}, ${share(weight)} of all, ${share(self)} in itself`;
}

/** From 0 to 1, and always the same for a name, so that neighbours differ and a function is known again. */
function shadeOf(name: string): number {
  let hash = 0;
  for (const character of name) hash = (hash * 31 + character.charCodeAt(0)) % 1009;
  return hash / 1009;
}

function matchingFrames(): Set<PageFrame> {
  const text = search.value;
  let matches = (name: string): boolean => text !== '' && name.toLowerCase().includes(text.toLowerCase());
  try {
    const pattern = /^\/.+\/$/.test(text) && new RegExp(text.slice(1, -1));
    if (pattern) matches = (name) => pattern.test(name);
  } catch {
    // A pattern that is still being typed is looked for as text.
  }
  return new Set(data.frames.slice(1).filter(({ name }) => matches(name)));
}

/** A match below another, as in recursion, counts once. */
function matchedWeight(matching: Set<PageFrame>): number {
  let [weight, end] = [0, 0];
  for (const box of boxes) {
    if (box.start < end || !matching.has(box.frame)) continue;
    weight += box.weight;
    end = box.start + box.weight;
  }
  return weight;
}

function buttonFor(box: Box, view: Box, pixels: number): HTMLElement {
  const button = document.createElement('button');
  const isCaller = box.depth < view.depth;
  button.className = `${box.frame.kind}${isCaller ? ' caller' : ''}`;
  button.textContent = pixels >= NARROWEST_LABEL_PIXELS ? box.frame.name : '';
  button.title = describe(box);
  button.style.left = `${isCaller ? 0 : (100 * (box.start - view.start)) / view.weight}%`;
  button.style.width = `${isCaller ? 100 : (100 * box.weight) / view.weight}%`;
  button.style.setProperty('--pixels', `${Math.max(pixels, 2)}px`);
  button.style.setProperty('--depth', String(box.depth));
  button.style.setProperty('--shade', String(shadeOf(box.frame.name)));
  boxOfButton.set(button, box);
  return button;
}

function draw(): void {
  const [area, view, matching] = [element('graph'), zoomed ?? boxes[0], matchingFrames()];
  const weight = matchedWeight(matching);
  element('matches').textContent = search.value && (weight > 0 ? `${share(weight)}: ${amount(weight)}` : 'No match');
  element('reset').toggleAttribute('disabled', !zoomed?.depth);
  if (!view?.weight) return area.replaceChildren('Nothing was recorded for this graph.');

  const pixelsPerUnit = area.clientWidth / view.weight;
  const buttons = document.createDocumentFragment();
  let [rows, viewButton]: [number, HTMLElement?] = [0];
  for (const box of boxes) {
    const pixels = box.weight * pixelsPerUnit;
    if (pixels < NARROWEST_PIXELS || box.start >= view.start + view.weight || box.start + box.weight <= view.start)
      continue;
    const button = buttons.appendChild(buttonFor(box, view, pixels));
    button.classList.toggle('match', matching.has(box.frame));
    if (box === view) viewButton = button;
    rows = Math.max(rows, box.depth + 1);
  }
  const hadFocus = area.contains(document.activeElement);
  area.style.setProperty('--rows', String(rows));
  area.replaceChildren(buttons);
  if (hadFocus) viewButton?.focus();
}

function zoomTo(box: Box | undefined): void {
  zoomed = box;
  draw();
}

function show(chosen: PageGraph): void {
  [graph, boxes] = [chosen, layOut(chosen)];
  for (const tab of element('graphs').children)
    tab.setAttribute('aria-pressed', String(tab.textContent === chosen.title));
  zoomTo(undefined);
}

function addText(parent: string, tag: string, text: string): HTMLElement {
  return Object.assign(element(parent).appendChild(document.createElement(tag)), { textContent: text });
}

const boxAt = ({ target }: Event): Box | undefined => (target ? boxOfButton.get(target) : undefined);

function explain(box: Box | undefined): void {
  element('details').textContent = box ? describe(box) : HINT;
}

document.title = element('title').textContent = data.title;
element('summary').textContent = data.summary;
for (const caveat of data.caveats) addText('caveats', 'li', caveat);
for (const each of data.graphs) addText('graphs', 'button', each.title).addEventListener('click', () => show(each));

element('graph').addEventListener('click', (event) => zoomTo(boxAt(event) ?? zoomed));
for (const type of ['mouseover', 'focusin']) document.addEventListener(type, (event) => explain(boxAt(event)));
element('reset').addEventListener('click', () => zoomTo(undefined));
search.addEventListener('input', draw);
window.addEventListener('resize', draw);
document.addEventListener('keydown', (event) => {
  if (event.target === search) return;
  if (event.key === 'Escape') zoomTo(undefined);
  if (event.key !== '/') return;
  event.preventDefault();
  search.select();
});

explain(undefined);
if (data.graphs[0]) show(data.graphs[0]);
