// Exports for commands that are built on a script, such as tapline-profile: building it, and connecting to a host.
export { placeOptions, prepareRun, settingsOfRcFile, type PreparedRun } from './prepared-run.ts';
export type { Settings } from './settings.ts';
