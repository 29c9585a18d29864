// @ts-check
// Makes V8's code cache of the bundle beside this file, for the Node.js that runs this, and removes any other.
const { readdirSync, rmSync } = require('node:fs');
const { setFlagsFromString } = require('node:v8');
const { writeIndexed } = require('./indexed-file.cjs');
const { BUNDLE, cachePath, compile, openIndexed } = require('./launcher.cjs');

const bundle = openIndexed(BUNDLE);
// V8 caches only what it has compiled, and by default it compiles a function when that is first called.
setFlagsFromString('--no-lazy');
const scripts = Object.keys(bundle.index.parts).map((name) => ({ name, script: compile(bundle, name) }));
setFlagsFromString('--lazy');
const parts = scripts.map(({ name, script }) => ({ name, bytes: script.createCachedData() }));

for (const name of readdirSync(__dirname)) if (name.endsWith('.cache')) rmSync(`${__dirname}/${name}`);
writeIndexed(cachePath(bundle), parts);
