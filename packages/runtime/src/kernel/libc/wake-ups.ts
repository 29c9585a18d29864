// Tells the event loop when the kernel wakes a descriptor's readers.
import { closeSync } from 'node:fs';
import { koffi, libcFunction } from './libc.ts';

const EPOLL_CLOEXEC = 0o2000000;
const EPOLL_CTL_ADD = 1;
const EPOLLIN = 1;
const EPOLLET = 2 ** 31;

const epollCreate = libcFunction('epoll_create1', 'int', ['int']);
const epollControl = libcFunction('epoll_ctl', 'int', ['int', 'int', 'int', 'void *']);
const epollWait = libcFunction('epoll_wait', 'int', ['int', 'void *', 'int', 'int']);

/**
 * The event loop is level-triggered, and would spin on a ring that is never quite empty. An edge-triggered epoll
 * instance in between passes on only the wake-ups that handlers ask for. Gives the function that stops watching.
 */
export function onWakeUp(fd: number, listener: () => void): () => void {
  const epoll = epollCreate(EPOLL_CLOEXEC);
  const event = Buffer.alloc(16);
  event.writeUInt32LE(EPOLLIN + EPOLLET);
  epollControl(epoll, EPOLL_CTL_ADD, fd, event);
  const watcher = koffi().node.poll(epoll, { readable: true }, () => {
    epollWait(epoll, event, 1, 0);
    listener();
  });
  return () => {
    watcher.close();
    closeSync(epoll);
  };
}
