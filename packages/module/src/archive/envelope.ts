// The DSSE envelope (Dead Simple Signing Envelope, version 1) that holds the signature over a manifest.
import { sign, verify, type KeyObject } from 'node:crypto';
import { isSha256, isObject, parseObject } from '@tapline/base';
import type { Signer } from '../trust/keys.ts';
import { MEMBER } from './manifest.ts';
import { damaged } from './refusal.ts';

const PAYLOAD_TYPE = 'application/vnd.tapline.manifest+json';

export interface Envelope {
  payload: Buffer;
  /** The fingerprint of the key that it claims to be signed with. */
  signer: string;
  signature: Buffer;
}

export function signEnvelope(payload: Buffer, { privateKey, fingerprint }: Signer): Buffer {
  const signature = sign(hashFor(privateKey), signedBytes(payload), privateKey);
  return encodeEnvelope({ payload, signer: fingerprint, signature });
}

export function decodeEnvelope(bytes: Buffer): Envelope {
  const { payload, signatures } = parseObject(bytes.toString()) ?? {};
  const first: unknown = Array.isArray(signatures) ? signatures[0] : undefined;
  if (typeof payload === 'string' && isObject(first) && isSha256(first.keyid) && typeof first.sig === 'string') {
    const signature = Buffer.from(first.sig, 'base64');
    const envelope = { payload: Buffer.from(payload, 'base64'), signer: first.keyid, signature };
    // The envelope itself is unsigned, so only its canonical encoding is accepted. That makes any change detectable.
    if (encodeEnvelope(envelope).equals(bytes)) return envelope;
  }
  throw damaged(`${MEMBER.envelope} is not a valid signature envelope`);
}

export function isSignedBy({ payload, signature }: Envelope, publicKey: KeyObject): boolean {
  return verify(hashFor(publicKey), signedBytes(payload), publicKey, signature);
}

function encodeEnvelope({ payload, signer, signature }: Envelope): Buffer {
  const signatures = [{ keyid: signer, sig: signature.toString('base64') }];
  const envelope = { payloadType: PAYLOAD_TYPE, payload: payload.toString('base64'), signatures };
  return Buffer.from(`${JSON.stringify(envelope)}\n`);
}

/** DSSE's pre-authentication encoding. Its prefix also keeps these signatures apart from the same key's in TLS. */
function signedBytes(payload: Buffer): Buffer {
  return Buffer.concat([Buffer.from(`DSSEv1 ${PAYLOAD_TYPE.length} ${PAYLOAD_TYPE} ${payload.length} `), payload]);
}

/** The trusted key picks the algorithm, never the file. */
function hashFor(key: KeyObject): string | null {
  return key.asymmetricKeyType === 'ed25519' || key.asymmetricKeyType === 'ed448' ? null : 'sha256';
}
