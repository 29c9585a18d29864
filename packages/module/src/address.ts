export interface Address {
  /** A name, or an IP address with its zone if it has one. Never in brackets. */
  host: string;
  port: number;
}

export function showAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
