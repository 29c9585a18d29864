// tapline-run --inspect: what a module is, and whether this host would run it.
import { TaplineError } from '@tapline/base';
import { peekModule, showFingerprint, userTrust, verifyModule, type TargetRequirements } from '@tapline/module';
import { thisHost } from '../../holder/admit.ts';
import { readInstalledModule } from '../../holder/module-folder.ts';
import { mapMemoryCost } from '../../kernel/host/map-size.ts';
import { printFacts, printJson, showSize } from '../output/facts.ts';
import type { Action } from './command.ts';
import { moduleNamed, onlyOperand } from './operands.ts';

/** A module from a signer who is not trusted is described in its own, unverified words. A damaged one is refused. */
export const inspect: Action = ({ json, run }, operands) => {
  const operand = onlyOperand(operands, 'module', 'tapline-run --inspect NAME.tapl');
  const bytes = moduleNamed(operand).bytes ?? readInstalledModule(operand);
  const { description, signer: fingerprint } = peekModule(bytes);
  const trust = userTrust();
  const standing = trust.standing(fingerprint, 'signer');
  const verified = standing.state === 'trusted' ? verifyModule(bytes, { trust }) : undefined;
  const kernel = verified?.contents.kernel;
  const mapBytes = verified && (kernel ? mapMemoryCost(kernel, run.bufferMegabytes) : 0);
  const refusal = refusalOf(() => verifyModule(bytes, { trust, host: thisHost() }));
  const name = standing.state === 'revoked' ? standing.name : verified?.signer.name;

  if (json) {
    const signer = { name, fingerprint, standing: standing.state };
    printJson({ ...description, signer, verified: verified !== undefined, mapBytes, refusal });
    return 0;
  }
  printFacts([
    ['Name', description.name],
    [
      'Signer',
      [
        name === undefined ? 'not trusted, so none of this is verified' : `${name} (${standing.state})`,
        showFingerprint(fingerprint),
      ],
    ],
    ['Target', describeTarget(description.target)],
    ['Privilege', description.privilege],
    ['Script', `SHA-256 ${description.scriptDigest}`],
    ['Options', description.options],
    ['Probes', description.probes],
    ['Memory', mapBytes === undefined ? 'not known until the signer is trusted' : showSize(mapBytes)],
    ['Runs here', refusal ? `no: ${refusal.message}` : 'yes'],
  ]);
  return 0;
};

function refusalOf(check: () => unknown): { code: string; message: string } | undefined {
  try {
    check();
    return undefined;
  } catch (error) {
    if (error instanceof TaplineError) return { code: error.code, message: error.message };
    throw error;
  }
}

function describeTarget(target: TargetRequirements | undefined): string[] {
  if (!target) return ['any host: it has no kernel part'];
  return [
    `Linux ${target.release} on ${target.architecture}`,
    ...Object.keys(target.btf).flatMap((module) => (module === 'vmlinux' ? [] : [`kernel module ${module}`])),
    ...target.binaries.map(({ path }) => path),
  ];
}
