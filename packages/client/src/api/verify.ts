import { userTrust, verifyModule } from '@tapline/module';
import { checkModule, checkOptions } from './options.ts';
import type * as Api from './tapline.js';

export const verify: typeof Api.verify = async (module, options = {}) => {
  checkModule(module);
  checkOptions(options, { anyHost: 'boolean' });
  const host = options.anyHost ? undefined : (await import('@tapline/runtime')).thisHost();
  const { contents, signer } = verifyModule(module, { trust: userTrust(), host });
  const { name, privilege, target, probes, scriptDigest } = contents.description;
  return {
    name,
    signer: { name: signer.name, fingerprint: signer.fingerprint },
    privilege,
    ...(target && { target: { release: target.release, architecture: target.architecture } }),
    probes,
    scriptDigest,
  };
};
