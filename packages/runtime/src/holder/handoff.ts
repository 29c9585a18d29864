// Moves a live run to a process of its own, so that the one that began it can exit. The probes stay attached
// throughout: the new process inherits their descriptors.
import type { Grants } from '../engine/probes/scope/instrumentation.ts';
import type { KernelDescriptors } from '../engine/run/kernel-objects.ts';
import { HeldRun, type Handoff } from './held-run.ts';
import { FIRST_PASSED_DESCRIPTOR, startJob } from './jobs.ts';

export async function handOff(handoff: Handoff): Promise<void> {
  const passed: number[] = [];
  const pass = (fd: number): number => FIRST_PASSED_DESCRIPTOR + passed.push(fd) - 1;
  const descriptors = handoff.state.descriptors && renumbered(handoff.state.descriptors, pass);
  await startJob({ kind: 'takeOver', handoff: { ...handoff, state: { ...handoff.state, descriptors } } }, passed)
    .answer;
}

function renumbered(descriptors: KernelDescriptors, pass: (fd: number) => number): KernelDescriptors {
  const { maps, probes, scopes } = descriptors;
  const passGrants = (grants: Grants): Grants => new Map([...grants].map(([grant, held]) => [grant, held.map(pass)]));
  return {
    ...descriptors,
    maps: maps.map(pass),
    probes: probes.map((probe) => ({
      ...probe,
      copies: new Map([...probe.copies].map(([key, fd]) => [key, pass(fd)])),
      links: probe.links.map(pass),
      groups: probe.groups.map((group) => ({
        ...group,
        links: group.links.map(pass),
        grants: passGrants(group.grants),
      })),
    })),
    scopes: new Map([...scopes].map(([key, scope]) => [key, { ...scope, marks: passGrants(scope.marks) }])),
  };
}

export async function takeOver(handoff: Handoff): Promise<HeldRun> {
  const run = new HeldRun(handoff.loaded, true, handoff);
  await run.claim(handoff.name, true);
  void run.execute();
  return run;
}
