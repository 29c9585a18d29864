// What it takes to drive a runtime elsewhere: `tapline-run --stdio`, or the socket of `tapline-run --serve`.
export { Presenter } from '../output/presenter.ts';
export { onSignals } from '../caller/signals.ts';
export { localLink } from '../caller/local-link.ts';
export { withCommands } from '../caller/commands.ts';
export { detachedNote } from '../caller/follow.ts';
export { runSettingsOf } from '../caller/options.ts';
export { ask } from './ask.ts';
export { connectionLost, errorOf, failureEvent } from './failure.ts';
export type { CallerLink, Listener } from './link.ts';
export { PROTOCOL_VERSION } from './messages.ts';
export type { Event, LoadRequest, NoticeLevel, Request, RunSettings, RunStatus } from './messages.ts';
export { connectToSocket } from './socket.ts';
export { callerLinkOver } from './stream-link.ts';
export type { DebugServers } from './messages.ts';
