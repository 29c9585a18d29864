// Through kubectl, to the pod that the runtime's DaemonSet keeps on a node.
import { execFile } from 'node:child_process';
import type { KubernetesAddress } from '../address.ts';
import { cannotStart, lastLines, RUNTIME_COMMAND, spawnTransport } from './subprocess.ts';
import { greet, unreachable, type Connection, type ConnectOptions } from './transport.ts';

// deploy/kubernetes/runtime.yaml has these two.
const POD_LABEL = 'app.kubernetes.io/name=tapline-runtime';
const CONTAINER = 'runtime';

const ADVICE = 'Check that kubectl reaches the cluster, and may list pods and create pods/exec in that namespace.';

export async function connectByKubectl(
  address: KubernetesAddress,
  connectOptions: ConnectOptions,
): Promise<Connection> {
  const pod = await findPod(address, connectOptions);
  const args = ['exec', ...scopeOf(address), '--stdin', `--container=${CONTAINER}`, pod, '--', ...RUNTIME_COMMAND];
  return greet(
    await spawnTransport('kubectl', args, { silenceSeconds: connectOptions.seconds }),
    connectOptions,
    () => ADVICE,
  );
}

function scopeOf({ namespace, context }: KubernetesAddress): string[] {
  return [`--namespace=${namespace}`, ...(context === undefined ? [] : [`--context=${context}`])];
}

function findPod(address: KubernetesAddress, { seconds, signal }: ConnectOptions): Promise<string> {
  const filters = [`--selector=${POD_LABEL}`, `--field-selector=spec.nodeName=${address.node},status.phase=Running`];
  const args = ['get', 'pods', ...scopeOf(address), ...filters, '--output=name'];
  return new Promise((resolve, reject) => {
    execFile('kubectl', args, { signal, timeout: seconds * 1000 }, (error, stdout, stderr) => {
      const pod = /^pod\/[a-z\d][a-z\d.-]*$/m.exec(stdout)?.[0];
      if (signal.aborted) reject(signal.reason as Error);
      else if (error && 'syscall' in error) reject(cannotStart('kubectl', error));
      else if (error?.killed) reject(unreachable(`kubectl gave no answer in ${seconds} s`, ADVICE));
      else if (error) reject(unreachable(lastLines(stderr) || 'kubectl failed', ADVICE));
      else if (pod) resolve(pod);
      else {
        const why = `no tapline-runtime pod is running on the node ${address.node} in the namespace ${address.namespace}`;
        reject(unreachable(why, "Check the node's name, and apply deploy/kubernetes/runtime.yaml."));
      }
    });
  });
}
