// @ts-check
// Runs the chunks of the bundle beside this file, each when it is first needed, from V8's code cache if there is one
// for this Node.js. Both files stay open, so an upgrade cannot change the code of a command that is running.
//
//   either file: "//", the index's length in 8 digits, the index as JSON, and then the parts
const { openSync, readSync } = require('node:fs');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

const BUNDLE = `${__dirname}/bundle.js`;
const PREFIX_BYTES = 10;

/** @typedef {{ start: number, length: number, line?: number }} Part */
/** @typedef {{ digest?: string, parts: Record<string, Part> }} Index */
/** @typedef {{ index: Index, part: (name: string) => Buffer }} IndexedFile */

/** @type {(path: string) => IndexedFile} */
function openIndexed(path) {
  const file = openSync(path, 'r');
  /** @type {(position: number, length: number) => Buffer} */
  const read = (position, length) => {
    const bytes = Buffer.allocUnsafeSlow(length);
    if (readSync(file, bytes, 0, length, position) < length) throw new Error(`${path} is cut short: install it again`);
    return bytes;
  };
  const indexBytes = Number(read(2, PREFIX_BYTES - 2).toString());
  /** @type {Index} */
  const index = JSON.parse(read(PREFIX_BYTES, indexBytes).toString());
  /** @param {string} name */
  const part = (name) => {
    const { start, length } = /** @type {Part} */ (index.parts[name]);
    return read(PREFIX_BYTES + indexBytes + start, length);
  };
  return { index, part };
}

/**
 * V8 itself checks only a source's length, so the name says which bundle the cache is for.
 * @param {IndexedFile} bundle
 */
const cachePath = ({ index }) => `${BUNDLE}.${index.digest}.${process.arch}-${process.versions.v8}.cache`;

/** @param {IndexedFile} bundle */
function openCache(bundle) {
  try {
    return openIndexed(cachePath(bundle));
  } catch {
    return undefined;
  }
}

/** @type {(bundle: IndexedFile, name: string, cachedData?: Buffer) => Script} */
function compile(bundle, name, cachedData) {
  const lineOffset = bundle.index.parts[name]?.line;
  return new Script(bundle.part(name).toString('latin1'), { filename: BUNDLE, lineOffset, cachedData });
}

/** @param {string} entry */
function start(entry) {
  const bundle = openIndexed(BUNDLE);
  const cache = openCache(bundle);
  const url = pathToFileURL(BUNDLE).href;
  const loaded = new Map();
  // A cached script cannot call import() by itself.
  /** @param {string} name */
  const loadLater = async (name) => (name.startsWith('./') ? load(name) : import(name));
  /** @type {(name: string) => unknown} */
  function load(name) {
    if (!name.startsWith('./')) return require(name);
    if (!loaded.has(name)) {
      loaded.set(name, compile(bundle, name, cache?.part(name)).runInThisContext()(load, loadLater, url));
    }
    return loaded.get(name);
  }
  load(entry);
}

module.exports = { BUNDLE, cachePath, compile, openIndexed, start };
