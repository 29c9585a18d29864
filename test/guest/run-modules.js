// In a guest: runs each module of runs.json to its end, and brackets what it writes with marks.
import { readFileSync, writeSync } from 'node:fs';
import { runModule } from '@tapline/runtime';

for (const [index, options] of JSON.parse(readFileSync('runs.json', 'utf8')).entries()) {
  const status = await runModule(readFileSync(`${index}.tapl`), options).catch((error) => {
    writeSync(2, `${error.code}: ${error.message}\n`);
    return 'refused';
  });
  for (const stream of [1, 2]) writeSync(stream, `\0run ended: ${status}\0`);
}
process.exit(0);
