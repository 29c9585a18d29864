// What a command that is built on a script needs: the client's ways of building it, and of reaching a host.
export { placeOptions, prepareRun, settingsOfRcFile, type PreparedRun } from './prepared-run.ts';
export type { Settings } from './settings.ts';
