// Runs a manifest's containers in a Debian tree, with the user, the read-only root and the volumes that it asks for.
// This is no cluster: it shows that the images' commands work under those terms, and nothing of Kubernetes itself.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { DEPLOY, type Debian } from './support.ts';

export function manifestsIn(file: string) {
  return parseAllDocuments(readFileSync(join(DEPLOY, 'kubernetes', file), 'utf8')).map((document) => document.toJS());
}

function instruction(image: string, name: string): string | undefined {
  const text = readFileSync(join(DEPLOY, 'docker', `${/^tapline-(\w+):/.exec(image)[1]}.Dockerfile`), 'utf8');
  return new RegExp(`^${name} (.*)`, 'm').exec(text.replaceAll('\\\n', ''))?.[1];
}

/** Follows the Dockerfile. The tree has no network, and needs none, since it has Node.js already. */
export async function buildImage(debian: Debian, image: string, packages: string): Promise<void> {
  const [files, destination] = instruction(image, 'COPY').split(' ');
  await debian.host.must('sh', '-ec', `mkdir "$1"; cp "$2"/${files} "$1"`, 'sh', debian.root + destination, packages);
  await debian.must(`rm -f /etc/apt/sources.list; ${instruction(image, 'RUN')}`);
}

/** `sources` has the folder of each secret and config map. The node's own folders are left out. */
export async function mountVolumes(debian: Debian, pod, sources: Record<string, string>): Promise<void> {
  const containers = [...(pod.initContainers ?? []), ...pod.containers];
  const mounts = new Map(
    containers.flatMap(({ volumeMounts }) => volumeMounts.map((mount) => [mount.mountPath, mount])),
  );
  const steps = [...mounts.values()].flatMap(({ name, mountPath, subPath }) => {
    const { emptyDir, secret, configMap } = pod.volumes.find((volume) => volume.name === name);
    const source = sources[secret?.secretName ?? configMap?.name];
    if (emptyDir) return [`mkdir -p ${mountPath}; mount -t tmpfs -o mode=777 ${name} ${mountPath}`];
    if (configMap) return [`cp -r ${source} ${mountPath}; chmod 3777 ${mountPath}`];
    const access = secret && `-m ${secret.defaultMode.toString(8)} -g ${pod.securityContext.fsGroup}`;
    return secret ? [`install ${access} ${source}/${subPath} ${mountPath}`] : [];
  });
  await debian.must(steps.join('\n'));
  await debian.host.must('mount', '-o', 'remount,bind,ro', debian.root);
}

/** The container's own command, or one for `kubectl exec`. */
export function containerCommand(debian: Debian, pod, container, argv?: string[]): string[] {
  const { runAsUser = 0, runAsGroup = 0 } = pod.securityContext ?? {};
  const dropped = container.securityContext.privileged ? [] : ['--bounding-set=-all', '--no-new-privs'];
  const rights = ['setpriv', `--reuid=${runAsUser}`, `--regid=${runAsGroup}`, '--clear-groups', ...dropped];
  const env = (container.env ?? []).map(({ name, value }) => `${name}=${value}`);
  const own = [...JSON.parse(instruction(container.image, 'ENTRYPOINT')), ...container.args];
  return debian.command([...rights, ...(argv ?? own)], [instruction(container.image, 'ENV') ?? [], env].flat());
}
