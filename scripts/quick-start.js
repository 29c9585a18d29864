// Builds a command that starts quickly. Node.js's loader of ES modules, and compiling the code afresh, would take
// about half of a short run's time. So each entry point is one script, which launcher.cjs runs from V8's code cache.
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { build } from 'esbuild';

/** A cached script cannot call import(), so the launcher does that for it. */
function asFunction(code) {
  const body = code.replace(/(?<=await |\()import\((?="[\w@:/.-]+"\))/g, 'importPackage(');
  return `(function (require, importPackage, bundleUrl) {${body}\n})\n`;
}

/** V8 caches only what it has compiled, and by default it compiles a function when that is first called. */
function codeCache(source, filename) {
  setFlagsFromString('--no-lazy');
  const script = new Script(source, { filename });
  setFlagsFromString('--lazy');
  return script.createCachedData();
}

/** Takes esbuild's options. Only `main` gets a cache: the others start where nobody waits for them. */
export async function buildQuickStart(options) {
  const define = { 'import.meta.url': 'bundleUrl' };
  const { outputFiles } = await build({ ...options, format: 'cjs', define, write: false });
  for (const { path, text } of outputFiles) {
    const bundle = path.replace(/\.js$/, '.bundle.js');
    const source = asFunction(text);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(join(dirname(path), 'package.json'), '{ "type": "commonjs" }\n');
    writeFileSync(bundle, source);
    copyFileSync(join(import.meta.dirname, 'launcher.cjs'), path);
    if (basename(path) === 'main.js') {
      writeFileSync(`${bundle}.${process.arch}-${process.versions.v8}.cache`, codeCache(source, bundle));
    }
  }
}
