// @ts-check
// Writes the files that launcher.cjs reads.
const { renameSync, writeFileSync } = require('node:fs');

/**
 * @param {string} path
 * @param {{ name: string, bytes: Buffer, line?: number }[]} parts
 * @param {{ digest?: string }} facts
 */
exports.writeIndexed = function writeIndexed(path, parts, facts = {}) {
  /** @type {import('./launcher.cjs').Index} */
  const index = { ...facts, parts: {} };
  let start = 0;
  for (const { name, bytes, ...rest } of parts) {
    index.parts[name] = { start, length: bytes.length, ...rest };
    start += bytes.length;
  }
  const json = `${JSON.stringify(index)}\n`;
  const head = Buffer.from(`//${String(json.length).padStart(8, '0')}${json}`);
  const draft = `${path}.${process.pid}`;
  writeFileSync(draft, Buffer.concat([head, ...parts.map(({ bytes }) => bytes)]), { mode: 0o644, flush: true });
  renameSync(draft, path);
};
