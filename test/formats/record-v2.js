// Records the sample of module format 2 in a new FOLDER, from a module of format 1 that the user's own key signed.
// A real one has hundreds of thousands of probes. Bundle this file with esbuild, and run it: FOLDER MODULE
import { createPublicKey } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ownSigner, userTrust, verifyModule } from '@tapline/module';
import { packAs } from '../../packages/module/src/archive/pack.ts';

const [folder, module] = process.argv.slice(2);
const { contents } = verifyModule(readFileSync(module), { trust: userTrust() });
const ownKey = createPublicKey(readFileSync(join(process.env.TAPLINE_DIR, 'signing-key.pem')));
mkdirSync(folder);
writeFileSync(join(folder, 'runs.tapl'), packAs(2, contents, ownSigner(process.env.TAPLINE_DIR)));
writeFileSync(join(folder, 'own-key.pem'), ownKey.export({ type: 'spki', format: 'pem' }));
