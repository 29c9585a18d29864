// What it takes to drive a runtime elsewhere: `tapline-run --stdio`, or the socket of `tapline-run --serve`.
export { Presenter } from '../output/presenter.ts';
export { onSignals } from './signals.ts';
export { localLink } from './local-link.ts';
export { withCommands } from './commands.ts';
export { detachedNote } from './follow.ts';
export { runSettingsOf } from './options.ts';
export { ask } from '../../protocol/ask.ts';
export { connectionLost, errorOf, failureEvent } from '../../protocol/failure.ts';
export type { CallerLink, Listener } from '../../protocol/link.ts';
export { PROTOCOL_VERSION } from '../../protocol/messages.ts';
export type { Event, LoadRequest, NoticeLevel, Request, RunSettings, RunStatus } from '../../protocol/messages.ts';
export { connectToSocket } from '../../protocol/socket.ts';
export { callerLinkOver } from '../../protocol/stream-link.ts';
export type { DebugServers } from '../../protocol/messages.ts';
