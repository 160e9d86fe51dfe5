// Each entry of the CommonJS build loads this first. jsdom, in which Jest may run a user's tests, hides globals that every
// browser has, and protobufjs needs one even to load. They are taken from the Node under it. Anywhere else it does nothing.
const node = globalThis.process?.getBuiltinModule;
if (node && globalThis.navigator?.userAgent?.includes('jsdom')) {
  globalThis.TextEncoder ??= node('node:util').TextEncoder;
  globalThis.TextDecoder ??= node('node:util').TextDecoder;
  globalThis.crypto.subtle ??= node('node:crypto').subtle;
}
