// Starts the bundle beside this file, from V8's code cache if the build made one for this Node.js.
const { existsSync, readFileSync } = require('node:fs');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

const filename = __filename.replace(/\.js$/, '.bundle.js');
const cache = `${filename}.${process.arch}-${process.versions.v8}.cache`;
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;

const start = new Script(readFileSync(filename, 'utf8'), { filename, cachedData }).runInThisContext();
start(require, (specifier) => import(specifier), pathToFileURL(filename).href);
